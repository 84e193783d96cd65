"""A proof that walkers give the right mean.

On two copies an observable is a sum of pairs of monomials (S, S'), and walkers keep those with
S = S'. The others are *cross terms*, whose *difference* is the set of Majoranas in just one of S
and S'. A linear space that holds every possible difference is carried back through the circuit.
Walkers are right if no gate can cancel a difference, and if none is left to meet the input state.
"""

import copy
import functools
import itertools
from collections.abc import Iterable, Sequence

import numpy as np

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.given_gates import gate_and_share
from dmg_dist.circuits.operations import DopantGate, Layer, Operation, Rotation
from dmg_dist.circuits.shadow_observables import Monomial
from dmg_dist.samplers.walkers.route import Circuit
from dmg_dist.samplers.walkers.steps import majoranas_of
from dmg_dist.theory.transfer.averages import average_of, makes_cross_terms

# Gates make a difference on all modes only if the walker is odd on every gate of a round. From
# this n on, that takes 32 coincidences or more, and such differences are dropped.
_MODES_WITHOUT_PARITY_TERMS = 64
_ROUNDING = 1e-12


class CrossTermsMatterError(Exception):
    """A cross term may reach the answer."""


class Differences:
    """A space of sets of Majoranas, as bit masks. No two in its basis have the same highest bit.

    Args:
        ensemble: The circuits.
        known: Differences that the observable itself has.
        has_parity: Whether all Majoranas together are one of those, and not just their sum.
    """

    def __init__(self, ensemble: Ensemble, known: Iterable[int], *, has_parity: bool) -> None:
        self._dopant, self.parity = ensemble.dopant, (1 << 2 * ensemble.n) - 1
        self._is_large = ensemble.n >= _MODES_WITHOUT_PARITY_TERMS
        self._keeps_parity_term = has_parity
        self.basis: dict[int, int] = {}
        for difference in known:
            self._add(difference)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Differences)
            and self._keeps_parity_term == other._keeps_parity_term
            and len(self.basis) == len(other.basis)
            and not any(map(self._reduced, other.basis.values()))
        )

    def holds(self, difference: int) -> bool:
        """Say whether a difference is possible."""
        is_dropped = difference == self.parity and not self._keeps_parity_term
        return not is_dropped and not self._reduced(difference)

    def are_left(self) -> bool:
        """Say whether any difference is possible."""
        return any(map(self.holds, self.basis.values()))

    def pass_back(self, layer: Layer) -> None:
        """Go through a layer, last operation first, or raise CrossTermsMatterError."""
        for operation in reversed(layer):
            gate, share = gate_and_share(operation, self._dopant)
            if isinstance(operation, Rotation):
                self._rotate(operation)
            elif gate is not None and share * gate.acting * operation.chance:
                self._apply(operation, gate, is_sure=share * gate.acting * operation.chance == 1)
            elif not share and operation.chance == 1 and self.basis:
                own = majoranas_of(operation)
                mask = mask_of(own)
                if any(each & mask not in (0, mask) for each in self.basis.values()):
                    for pair in itertools.pairwise(own):
                        self._twirl(mask_of(pair))

    def _rotate(self, rotation: Rotation) -> None:
        axis = mask_of(rotation.monomial)
        if rotation.is_uniform:
            if rotation.chance == 1:
                self._twirl(axis)
        elif makes_cross_terms(rotation, self._dopant):
            self._create(axis)
        elif any((each & axis).bit_count() % 2 for each in self.basis.values()):
            self._add(axis)

    def _apply(self, operation: Operation, gate: Dopant, *, is_sure: bool) -> None:
        maps, created = _action_of(gate)
        if not self.basis and not created:
            return
        own = majoranas_of(operation)[::-1]

        def placed(local: int) -> int:
            return mask_of(each for bit, each in enumerate(own) if local >> bit & 1)

        mask = mask_of(own)
        met = [each for each in self.basis.values() if each & mask]
        for each in met if is_sure else ():
            del self.basis[each.bit_length()]
        for images, each in itertools.product(maps, met):
            held = (image for image, at in zip(images, own, strict=True) if each >> at & 1)
            self._add(each & ~mask | placed(functools.reduce(int.__xor__, held)))
        for local in created:
            self._create(placed(local))

    def _create(self, difference: int) -> None:
        """A gate that can make a difference can cancel it too."""
        if not self._add(difference):
            raise CrossTermsMatterError
        self._keeps_parity_term |= not self._is_large

    def _twirl(self, monomial: int) -> None:
        """Keep the differences that commute with a monomial which acts with chance 1/2."""
        odd = sorted(top for top, each in self.basis.items() if (each & monomial).bit_count() % 2)
        if odd:
            lowest = self.basis.pop(odd[0])
            for top in odd[1:]:
                self.basis[top] ^= lowest
        top = self.parity.bit_length()
        if not self._keeps_parity_term and self.basis.get(top) == self.parity:
            del self.basis[top]

    def _reduced(self, difference: int) -> int:
        while difference.bit_length() in self.basis:
            difference ^= self.basis[difference.bit_length()]
        return difference

    def _add(self, difference: int) -> bool:
        """Add a difference, and say whether it is new."""
        if rest := self._reduced(difference):
            self.basis[rest.bit_length()] = rest
        return bool(rest)


def mask_of(majoranas: Iterable[int]) -> int:
    """Return a set of Majoranas as the bits of an integer."""
    return sum(1 << each for each in majoranas)


def differences_of(
    ensemble: Ensemble, terms: Sequence[Monomial], *, with_mean: bool
) -> Differences:
    """Return those of an observable. Its mean is the cross term of each monomial with 1."""
    masks, parity = [mask_of(each) for each in terms], (1 << 2 * ensemble.n) - 1
    partners = {*masks, 0} if with_mean else set(masks)
    reference = min(partners)
    has_parity = any(each ^ parity in partners for each in masks)
    return Differences(ensemble, (each ^ reference for each in masks), has_parity=has_parity)


@functools.lru_cache(maxsize=256)
def _action_of(gate: Dopant) -> tuple[list[list[int]], list[int]]:
    """Return where a gate may take each Majorana, and a basis of the differences that it makes."""
    operation, size = DopantGate(range(gate.qubits)), 2 * gate.qubits
    terms = average_of(operation, gate).terms
    maps = [[int(abs(matrix[1 << bit]).argmax()) for bit in range(size)] for _, matrix in terms]
    if not makes_cross_terms(operation, gate):
        return maps, []
    found: set[int] = set()
    for _, matrix in terms:
        later, earlier = np.nonzero(abs(matrix) > _ROUNDING)
        found |= set((earlier ^ abs(matrix).argmax(axis=1)[later]).tolist())
    basis: list[int] = []
    for difference in sorted(found):
        if rest := functools.reduce(lambda a, b: min(a, a ^ b), basis, difference):
            basis.append(rest)
    return maps, basis


class Proof:
    """Follows an observable's differences along each trunk, until they repeat."""

    def __init__(self, circuit: Circuit, start: Differences) -> None:
        self._circuit, self._start = circuit, start
        # The differences after each whole cycle of layers; None from where the proof fails.
        self._cycles: dict[int, list[Differences | None]] = {}

    def differences_at(self, t: int) -> Differences | None:
        """Return those that meet the input at depth t, or None if one may have been cancelled."""
        circuit = self._circuit
        phase, shared, rest, _ = circuit.split(t, None)
        cycles, layers = divmod(shared, circuit.period)
        cycle = [circuit.trunk_layer(phase, index) for index in range(circuit.period)]
        known = self._cycles.setdefault(phase, [self._start])
        while len(known) <= cycles and (len(known) < 2 or known[-1] != known[-2]):
            known.append(_after(known[-1], cycle))
        return _after(known[min(cycles, len(known) - 1)], cycle[:layers] + rest)


def _after(differences: Differences | None, layers: Sequence[Layer]) -> Differences | None:
    if differences is None:
        return None
    differences = copy.copy(differences)
    differences.basis = dict(differences.basis)
    try:
        for layer in layers:
            differences.pass_back(layer)
    except CrossTermsMatterError:
        return None
    return differences
