"""The layers of a lattice circuit on two copies, each in the smallest basis that is exact.

Every such circuit opens with a random Majorana monomial, which leaves only the terms P (x) P in the
two-copy average. Matchgates and Clifford dopants keep that form, so they give a Markov chain on
Pauli strings. Other dopants make cross terms P (x) Q. A matchgate removes those where P Q is
neither II nor ZZ on its bond, so a full layer of matchgates removes all that a narrower dopant
made. Where no such layer follows, the cross terms are carried along.
"""

import functools
import itertools
from collections.abc import Sequence

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.graphs.edge_list import parts_of
from dmg_dist.circuits.operations import Operation
from dmg_dist.job.case import Case
from dmg_dist.job.quantities import SHADOW, UNITARY
from dmg_dist.job.quantities.frame_potentials import FramePotential
from dmg_dist.theory.lattice.exact.bases import Basis
from dmg_dist.theory.lattice.exact.layer import Axes, Layer, Order


class CircuitLayers:
    """The layers for the quantity and the input of one case.

    A shadow runs the circuit backwards, from the measurement to the observable.

    Attributes:
        start: The bases of the input. Its modes are in their own order, except for a unitary.
        first: The first layer, which leads from those bases to the ones of `middle`.
        middle: The layer that is repeated.
        one_parity: Whether the input is the even vacuum alone, not its mixture with an odd one.
    """

    def __init__(self, case: Case) -> None:
        ensemble, is_unitary = case.ensemble, case.quantity == UNITARY
        self.n, self._dopant = ensemble.n, ensemble.dopant
        self._backward = case.quantity == SHADOW
        self._is_norm = isinstance(case.quantity, FramePotential)
        self._operations = layer = ensemble.stages[0].layer[:: -1 if self._backward else 1]
        # The vacuum and a sum over monomials treat X and Y alike. Any other norm tells them apart.
        tells_x_from_y = is_unitary or (self._is_norm and not case.from_vacuum)
        narrow, wide = _site_bases(self.n, layer, self._dopant, tells_x_from_y)
        all_doped = not any(basis.is_diagonal for basis in wide)
        has_cross_terms = not _keeps_diagonal(self._dopant)
        persist = has_cross_terms and (all_doped or not _has_lone_dopant(self.n, layer))
        self._sites = sites = wide if persist else narrow
        # A sum over monomials reads only P (x) P, but a norm counts the last dopant's cross terms.
        self._last_sites = wide if self._is_norm and has_cross_terms and not persist else None
        # SO acts on the even vacuum alone. Lasting cross terms can tell it from the odd one.
        self.one_parity = persist and all_doped and ensemble.group.keeps_parity and not is_unitary
        bonds = {} if self.one_parity else _opening_bonds(layer, is_unitary)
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
        return Layer(axes, self._operations, sites, self._dopant, self._backward, order)


def _keeps_diagonal(dopant: Dopant) -> bool:
    """Say whether the dopant makes no cross terms on average."""
    # The cross terms of exp(i theta ZZ) are odd in theta.
    return dopant.tableau is not None or (dopant.symmetrised and dopant.theta is not None)


def _has_lone_dopant(n: int, layer: Sequence[Operation]) -> bool:
    """Say whether the dopant acts once a layer, and its matchgates join all modes.

    The dopant's cross terms then meet every matchgate before it acts again, and none survives.
    """
    edges = [(each.first, each.modes[1]) for each in layer if not each.doping]
    return len(edges) == len(layer) - 1 and len(parts_of(edges, n)) == 1


def _site_bases(
    n: int, layer: Sequence[Operation], dopant: Dopant, tells_x_from_y: bool
) -> tuple[Axes, Axes]:
    """Return the smallest bases that each mode keeps: without cross terms, and with them."""
    doped = {mode for each in layer if each.doping for mode in each.modes}
    # X (x) X - Y (x) Y lasts until a matchgate comes, and a swap can carry it out of the way.
    obstacles = [each for each in layer if not (each.doping and dopant.is_diagonal)]
    first = {mode: each for each in reversed(obstacles) for mode in each.modes}
    unmixed = {mode for mode in range(n) if mode not in first or first[mode].doping}
    lasting = unmixed if tells_x_from_y else set()
    if not dopant.is_diagonal_up_to_swap:
        narrow, wide = Basis.PAULIS, Basis.PAIRS
    elif lasting:
        narrow, wide = Basis.PAULIS, Basis.PHASES
    else:
        narrow, wide = Basis.WEIGHTS, Basis.NEUTRAL
    undoped = [Basis.PAULIS if mode in lasting else Basis.WEIGHTS for mode in range(n)]
    return (
        tuple(narrow if mode in doped else undoped[mode] for mode in range(n)),
        tuple(wide if mode in doped else undoped[mode] for mode in range(n)),
    )


def _opening_bonds(operations: Sequence[Operation], distant_too: bool) -> dict[int, int]:
    """Return the edges, from lower to higher mode, on which the first gate is a matchgate."""
    touched: set[int] = set()
    bonds = {}
    for operation in operations:
        if (
            not operation.doping
            and touched.isdisjoint(operation.modes)
            and (distant_too or not operation.spread)
        ):
            bonds[operation.first] = operation.modes[1]
        touched.update(operation.modes)
    return bonds


def _merged(sites: Axes, bonds: dict[int, int]) -> tuple[Axes, Order]:
    """Give each of these bonds one axis, since its matchgate would discard the rest anyway."""
    firsts = sorted(set(range(len(sites))) - set(bonds.values()))
    axes = tuple(Basis.BOND_WEIGHTS if mode in bonds else sites[mode] for mode in firsts)
    held = ((mode, bonds[mode]) if mode in bonds else (mode,) for mode in firsts)
    return axes, tuple(itertools.chain.from_iterable(held))


def _wider(one: Basis, other: Basis) -> Basis:
    return one if one.value >= other.value else other
