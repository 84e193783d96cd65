"""The layers of a brickwork circuit on two copies, each in the smallest basis that is exact.

Every circuit opens with a random Majorana monomial, which leaves only the terms P (x) P in the
two-copy average. Matchgates and Clifford dopants keep that form, so they give a Markov chain on
Pauli strings. Other dopants make cross terms P (x) Q. A matchgate removes those where P Q is
neither II nor ZZ on its bond, so a full layer of matchgates removes all that a narrower dopant
made. Where no such layer follows, the cross terms are carried along.
"""

import functools
from collections.abc import Iterator, Sequence

import numpy as np

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.protocols import Slot
from dmg_dist.theory.protocols.bases import Basis
from dmg_dist.theory.protocols.layer import Axes, Layer


def is_brickwork(ensemble: Ensemble) -> bool:
    """Say whether the circuit is made of layers of gates on neighbouring qubits."""
    return ensemble.protocol.name in ("localized", "probabilistic")


class BrickworkLayers:
    """The layers for one quantity: "unitary", "state", "purity" or "shadow".

    A shadow runs the circuit backwards, from the measurement to the observable.

    Attributes:
        start: The bases of the input.
        first: The first layer, which leads from those bases to the ones of `middle`.
        middle: The layer that is repeated.
        one_parity: Whether the input is the even vacuum alone, not its mixture with an odd one.
    """

    def __init__(self, ensemble: Ensemble, quantity: str) -> None:
        self.n, self._dopant = ensemble.n, ensemble.dopant
        self._backward = quantity == "shadow"
        self._slots = ensemble.stages[0].layer[:: -1 if self._backward else 1]
        doped = {q for slot in self._slots if slot.doping for q in _qubits(slot)}
        # X (x) X - Y (x) Y lasts until a matchgate comes, and one may never come.
        charged = quantity == "unitary" and ensemble.protocol.name == "probabilistic"
        diagonal, full = _site_bases(ensemble.dopant, charged)
        narrow, wide = (
            tuple(basis if qubit in doped else Basis.WEIGHTS for qubit in range(self.n))
            for basis in (diagonal, full)
        )
        persist = _cross_terms_persist(ensemble)
        sites = wide if persist else narrow
        # A purity reads only P (x) P, but a norm also counts the last dopant's cross terms.
        ends_wide = quantity in ("unitary", "state") and not _keeps_diagonal(ensemble.dopant)
        self._last_sites = wide if ends_wide and not persist else None
        # SO acts on the even vacuum alone. Lasting cross terms can tell it from the odd one.
        self.one_parity = persist and ensemble.group == "SO" and quantity != "unitary"
        self.start = wide if self.one_parity else tuple(_opening_axes(self._slots, narrow))
        self.first = self._layer(self.start, sites)
        self.middle = self._layer(self.first.axes, sites)

    @property
    def has_own_last_layer(self) -> bool:
        """Whether the last layer keeps cross terms that the others may drop."""
        return self._last_sites is not None

    @functools.cached_property
    def single(self) -> Layer:
        """The whole circuit at t = 1."""
        return self._layer(self.start, self._last_sites) if self._last_sites else self.first

    @functools.cached_property
    def last(self) -> Layer:
        """The last layer at t > 1."""
        return self._layer(self.first.axes, self._last_sites) if self._last_sites else self.middle

    def _layer(self, axes: Axes, sites: Axes) -> Layer:
        return Layer(axes, self._slots, sites, self._dopant, self._backward)


def _cross_terms_persist(ensemble: Ensemble) -> bool:
    """Say whether the cross terms of one dopant can reach the next."""
    if _keeps_diagonal(ensemble.dopant):
        return False
    if ensemble.protocol.name == "localized":
        return ensemble.n == ensemble.dopant.qubits
    return bool(ensemble.protocol.settings()["density"])


def _keeps_diagonal(dopant: Dopant) -> bool:
    """Say whether the dopant makes no cross terms on average."""
    # The cross terms of exp(i theta ZZ) are odd in theta.
    return dopant.tableau is not None or (dopant.symmetrised and dopant.theta is not None)


def _site_bases(dopant: Dopant, charged: bool) -> tuple[Basis, Basis]:
    """Return the smallest bases that the dopant keeps: without cross terms, and with them."""
    pattern = np.abs(dopant.matrix) > 1e-14
    unmoved = np.eye(len(pattern), dtype=bool)
    swapped = unmoved[[0, 2, 1, 3]] if dopant.qubits == 2 else unmoved
    if not ((pattern == unmoved).all() or (pattern == swapped).all()):
        return Basis.PAULIS, Basis.PAIRS
    return (Basis.PAULIS, Basis.PHASES) if charged else (Basis.WEIGHTS, Basis.NEUTRAL)


def _opening_axes(slots: Sequence[Slot], sites: Axes) -> Iterator[Basis]:
    """Merge the bonds whose first gate is a matchgate: it would discard the rest anyway."""
    touched: set[int] = set()
    merged = set()
    for slot in slots:
        if not slot.doping and touched.isdisjoint(_qubits(slot)):
            merged.add(slot.first)
        touched.update(_qubits(slot))
    for qubit, basis in enumerate(sites):
        if qubit - 1 not in merged:
            yield Basis.BOND_WEIGHTS if qubit in merged else basis


def _qubits(slot: Slot) -> range:
    return range(slot.first, slot.first + slot.width)
