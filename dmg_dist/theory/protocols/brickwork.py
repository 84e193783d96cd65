"""The layers of a lattice circuit on two copies, each in the smallest basis that is exact.

Every circuit opens with a random Majorana monomial, which leaves only the terms P (x) P in the
two-copy average. Matchgates and Clifford dopants keep that form, so they give a Markov chain on
Pauli strings. Other dopants make cross terms P (x) Q. A matchgate removes those where P Q is
neither II nor ZZ on its bond, so a full layer of matchgates removes all that a narrower dopant
made. Where no such layer follows, the cross terms are carried along.
"""

import functools
import itertools
from collections.abc import Sequence

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.operations import Operation
from dmg_dist.theory.protocols.bases import Basis
from dmg_dist.theory.protocols.layer import Axes, Layer, Order


def is_brickwork(ensemble: Ensemble) -> bool:
    """Say whether the circuit is made of layers of gates on the edges of a graph."""
    return ensemble.lattice is not None


class BrickworkLayers:
    """The layers for one quantity: "unitary", "state", "purity" or "shadow".

    A shadow runs the circuit backwards, from the measurement to the observable. With `any_input`,
    a state may tell X from Y, which the vacuum does not.

    Attributes:
        start: The bases of the input. Its modes are in their own order, except for a unitary.
        first: The first layer, which leads from those bases to the ones of `middle`.
        middle: The layer that is repeated.
        one_parity: Whether the input is the even vacuum alone, not its mixture with an odd one.
    """

    def __init__(self, ensemble: Ensemble, quantity: str, *, any_input: bool = False) -> None:
        self.n, self._dopant = ensemble.n, ensemble.dopant
        self._backward = quantity == "shadow"
        self._slots = ensemble.stages[0].layer[:: -1 if self._backward else 1]
        lattice = ensemble.lattice
        assert lattice is not None
        doped = {mode for slot in self._slots if slot.doping for mode in slot.modes}
        replaces = bool(lattice.doping) or lattice.replaces
        # X (x) X - Y (x) Y lasts until a matchgate comes, and one may never come.
        charged = (quantity == "unitary" or any_input) and replaces
        diagonal, full = _site_bases(ensemble.dopant, charged)
        narrow, wide = (
            tuple(basis if qubit in doped else Basis.WEIGHTS for qubit in range(self.n))
            for basis in (diagonal, full)
        )
        # A lone dopant's cross terms meet every matchgate before it acts again.
        lone = not replaces and len(lattice.doped) == 1
        persist = not _keeps_diagonal(self._dopant) and (not lone or len(doped) == self.n)
        self._sites = sites = wide if persist else narrow
        # A purity reads only P (x) P, but a norm also counts the last dopant's cross terms.
        ends_wide = quantity in ("unitary", "state") and not _keeps_diagonal(ensemble.dopant)
        self._last_sites = wide if ends_wide and not persist else None
        # SO acts on the even vacuum alone. Lasting cross terms can tell it from the odd one.
        mixes_parities = persist and len(doped) == self.n
        self.one_parity = mixes_parities and ensemble.group.keeps_parity and quantity != "unitary"
        self._is_norm = quantity in ("unitary", "state")
        bonds = {} if self.one_parity else _opening_bonds(self._slots, quantity == "unitary")
        self.start, self._start_order = _merged(wide if self.one_parity else narrow, bonds)
        self.first = self._layer(self.start, sites, self._start_order)
        self.middle = self._layer(self.first.axes, sites, self.first.order)
        # Cross terms may take several layers to spread as far as they ever do.
        while self.middle.axes != self.first.axes:
            self.first.widen(tuple(map(_wider, self.first.axes, self.middle.axes)))
            self.middle = self._layer(self.first.axes, sites, self.first.order)
            self.middle.widen(tuple(map(_wider, self.first.axes, self.middle.axes)))

    @property
    def has_own_last_layer(self) -> bool:
        """Whether the last layer keeps more cross terms, or puts the modes back in order."""
        # A frame potential is a norm, to which the order makes no difference.
        shuffled = not self._is_norm and self.middle.order != tuple(range(self.n))
        return self._last_sites is not None or shuffled

    @functools.cached_property
    def single(self) -> Layer:
        """The whole circuit at t = 1."""
        return (
            self._closing(self.start, self._start_order) if self.has_own_last_layer else self.first
        )

    @functools.cached_property
    def last(self) -> Layer:
        """The last layer at t > 1."""
        first = self.first
        return self._closing(first.axes, first.order) if self.has_own_last_layer else self.middle

    def _closing(self, axes: Axes, order: Order) -> Layer:
        layer = self._layer(axes, self._last_sites or self._sites, order)
        if not self._is_norm:
            layer.restore_order()
        return layer

    def _layer(self, axes: Axes, sites: Axes, order: Order) -> Layer:
        return Layer(axes, self._slots, sites, self._dopant, self._backward, order)


def _keeps_diagonal(dopant: Dopant) -> bool:
    """Say whether the dopant makes no cross terms on average."""
    # The cross terms of exp(i theta ZZ) are odd in theta.
    return dopant.tableau is not None or (dopant.symmetrised and dopant.theta is not None)


def _site_bases(dopant: Dopant, charged: bool) -> tuple[Basis, Basis]:
    """Return the smallest bases that the dopant keeps: without cross terms, and with them."""
    if not dopant.is_diagonal_up_to_swap:
        return Basis.PAULIS, Basis.PAIRS
    return (Basis.PAULIS, Basis.PHASES) if charged else (Basis.WEIGHTS, Basis.NEUTRAL)


def _opening_bonds(slots: Sequence[Operation], distant_too: bool) -> dict[int, int]:
    """Return the edges, from lower to higher mode, on which the first gate is a matchgate."""
    touched: set[int] = set()
    bonds = {}
    for slot in slots:
        if not slot.doping and touched.isdisjoint(slot.modes) and (distant_too or not slot.spread):
            bonds[slot.first] = slot.modes[1]
        touched.update(slot.modes)
    return bonds


def _merged(sites: Axes, bonds: dict[int, int]) -> tuple[Axes, Order]:
    """Give each of these bonds one axis, since its matchgate would discard the rest anyway."""
    firsts = sorted(set(range(len(sites))) - set(bonds.values()))
    axes = tuple(Basis.BOND_WEIGHTS if mode in bonds else sites[mode] for mode in firsts)
    held = ((mode, bonds[mode]) if mode in bonds else (mode,) for mode in firsts)
    return axes, tuple(itertools.chain.from_iterable(held))


def _wider(one: Basis, other: Basis) -> Basis:
    return one if one.value >= other.value else other
