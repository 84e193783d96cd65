"""The quantities of an evolving observable, from dense arrays of a few qubits.

This serves the circuits for which walkers would be wrong. Everything runs forwards, so that depths
share their gates: a unitary, a state, a state with its derivative, or a truncated density matrix.
"""

import functools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import cast

import numpy as np
from scipy.linalg import hadamard

from dmg_dist.circuits.drawing import depth_refusal, operation_counts
from dmg_dist.circuits.features import Feature
from dmg_dist.circuits.operations import Rotation
from dmg_dist.circuits.parameters import has_parameter
from dmg_dist.inputs.clifford import Matrix
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import GRADIENT_VARIANCE, OTOC, TRUNCATION_ERROR, VARIANCE
from dmg_dist.job.quantities.spreading import Spreading, observable_terms, squared_norm
from dmg_dist.numerics.arrays import Floats
from dmg_dist.records.cost import Cost
from dmg_dist.samplers.base import ANY_CIRCUIT, Draws, Sampler, SamplerLabels
from dmg_dist.samplers.statevector.dense_gates import (
    DenseGate,
    applied,
    drawn_layer,
    haar_factors,
    hermitian,
    opening_factors,
)
from dmg_dist.theory.transfer.strings import monomials, weights_of

_REPEATED_ANGLES = Feature.FLOQUET | Feature.LINKED_ANGLES
# An array has at most 2^this entries for each circuit, and a block of circuits about 2^this.
_MOST_LOG2_ENTRIES, _LOG2_BLOCK_ENTRIES = 18, 14
_SECONDS_PER_ENTRY = 1e-7


class SpreadingSampler(Sampler):
    """A draw comes from one circuit, or for a variance is half the squared difference of two."""

    supports = ANY_CIRCUIT | _REPEATED_ANGLES | Feature.INPUT_STATE | Feature.OBSERVABLE
    version = 1

    @property
    def samples_per_draw(self) -> int:
        return 1 + (self.case.quantity in (VARIANCE, GRADIENT_VARIANCE))

    @property
    def draws_per_block(self) -> int:
        return 1 << min(max(_LOG2_BLOCK_ENTRIES - self._log2_entries, 0), 6)

    def refusal(self, point: Point) -> str | None:
        if self.case.quantity == GRADIENT_VARIANCE and self.case.features & _REPEATED_ANGLES:
            return "it takes no gradient in a circuit that uses an angle twice. Ask for variance."
        if self._log2_entries > _MOST_LOG2_ENTRIES:
            most = _MOST_LOG2_ENTRIES * self.case.ensemble.n // self._log2_entries
            return f"it takes {self.case.quantity} up to n = {most}."
        return depth_refusal(self.case.ensemble, point.t or 0)

    def cost(self, points: Sequence[Point]) -> Cost:
        entries, deepest = 2.0 ** min(self._log2_entries, 500), max(p.t or 0 for p in points)
        counts = operation_counts(self.case.ensemble, deepest)
        gates = sum(each.width**2 * count for each, count in counts)
        runs = len({(point.cutoff, point.parameter) for point in points}) * self.samples_per_draw
        return Cost(_SECONDS_PER_ENTRY * entries * (runs * gates + len(points)), 4096 * entries)

    def labels(self, point: Point) -> SamplerLabels:
        return SamplerLabels(scrambled=self._quantity.scrambled(self.case.ensemble, point))

    def draw(self, key: int, first: int, count: int, points: Sequence[Point]) -> Draws:
        # Points share a run unless they change what evolves, or a later stage follows the first.
        runs: dict[Point, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
        for row, point in enumerate(points):
            own = point.t if len(self.case.ensemble.stages) > 1 else None
            runs[point._replace(t=own, site=None, observable=None)][point.t or 0].append(row)
        block = self.draws_per_block
        values = np.empty((len(points), -(-count // block) * block))
        for start in range(0, count, block):
            for kind, rows in runs.items():
                for t, array in self._evolved([key, first + start], kind, sorted(rows)):
                    for row in rows[t]:
                        values[row, start : start + block] = self._read(array, points[row])
        return Draws(values[:, :count].copy(), np.zeros(len(points), dtype=np.int64))

    @property
    def _quantity(self) -> Spreading:
        return cast(Spreading, self.case.quantity)

    @property
    def _log2_entries(self) -> int:
        return self.case.ensemble.n * (3 - self.samples_per_draw)

    def _evolved(
        self, seed: list[int], kind: Point, depths: list[int]
    ) -> Iterator[tuple[int, Matrix]]:
        """Yield each depth with its array [circuit, basis state, column]."""
        ensemble, count = self.case.ensemble, self.draws_per_block * self.samples_per_draw
        rng, parameters = np.random.default_rng(seed), 0
        array = applied(opening_factors(ensemble, rng, count), self._start(count))
        if kind.cutoff is not None:
            # The last columns hold the density matrix. Truncation is its own adjoint.
            array = np.dstack([array, _truncated(array @ _adjoint(array), kind.cutoff)])
        for stage in ensemble.stages:
            drawn: dict[object, list[DenseGate]] = {}
            for t in range(depths[-1] + 1):
                layer = stage.layer_at(t - 1) if t else stage.opening
                gates = drawn.get(layer) or list(drawn_layer(layer, ensemble, rng, count))
                if ensemble.floquet and t:
                    drawn[layer] = gates
                for gate in gates:
                    array = applied(gate.factors, array)
                    if kind.cutoff is not None:
                        both_sides = applied(gate.factors, _adjoint(array[..., 1:]))
                        array[..., 1:] = _truncated(both_sides, kind.cutoff)
                    if has_parameter(gate.operation):
                        if parameters == kind.parameter:
                            array = _differentiated(array, gate, rng)
                        parameters += 1
                if stage is ensemble.stages[-1] and t in depths:
                    yield t, array

    def _start(self, count: int) -> Matrix:
        size, state = 2**self.case.ensemble.n, self.case.input_state
        start = np.eye(size, 1 if self._quantity.reads_input else size, dtype=complex)
        if state and self._quantity.reads_input:
            start[:, 0] = state.amplitudes()
        return np.tile(start, (count, 1, 1))

    def _read(self, array: Matrix, point: Point) -> Floats:
        n, quantity = self.case.ensemble.n, self.case.quantity
        terms = observable_terms(point.observable, n)
        image = applied([hermitian(terms)], array)
        if not self._quantity.reads_input:
            evolved = _adjoint(array) @ image
            if quantity == OTOC:
                flipped = np.arange(2**n) >> (n - 1 - (point.site or 0)) & 1
                return (
                    np.asarray((abs(evolved) ** 2 * (flipped[:, None] ^ flipped)).sum((1, 2)))
                    / 2**n
                )
            squares = abs(_coefficients(evolved)) ** 2
            return np.asarray((squares * _weights(n)).sum(axis=(1, 2)) / squared_norm(terms))
        overlaps = (array[..., :1].conj() * image).sum(axis=1).real
        if quantity == TRUNCATION_ERROR:
            return _rounded(overlaps[:, 0] - np.einsum("cii->c", image[..., 1:]).real, terms) ** 2
        found = overlaps[:, 0] if quantity == VARIANCE else 2 * overlaps[:, 1:].sum(axis=1)
        return _rounded(found[::2] - found[1::2], terms) ** 2 / 2


def _differentiated(state: Matrix, gate: DenseGate, rng: np.random.Generator) -> Matrix:
    """Add the derivative by the gate that has just acted. A Haar gate gets its second half."""
    operation = gate.operation
    if isinstance(operation, Rotation):
        axis, rest = operation.monomial, []
    else:
        axis = (2 * operation.first, 2 * operation.first + 1)
        rest = haar_factors(operation.modes, gate.is_smooth, rng)
    slope = -0.5j * gate.is_smooth[:, None, None] * applied([hermitian({axis: 1.0})], state)
    return applied(rest, np.dstack([state, slope]))


def _rounded(differences: Floats, terms: dict[tuple[int, ...], float]) -> Floats:
    """Set to 0 what is only rounding, so that it is not reported as a tiny result."""
    return np.where(abs(differences) > 1e-12 * squared_norm(terms) ** 0.5, differences, 0.0)


def _adjoint(array: Matrix) -> Matrix:
    return array.conj().swapaxes(1, 2)


def _coefficients(matrices: Matrix) -> Matrix:
    """Return the coefficients of the strings X^x Z^z, as [circuit, x, z]."""
    index = np.arange(matrices.shape[1])
    return np.asarray(
        matrices[:, index[:, None] ^ index, index] @ hadamard(len(index)) / len(index)
    )


def _truncated(matrices: Matrix, cutoff: int) -> Matrix:
    index = np.arange(matrices.shape[1])
    kept = _coefficients(matrices) * (_weights(len(index).bit_length() - 1) <= cutoff)
    return np.asarray((kept @ hadamard(len(index)))[:, index[:, None] ^ index, index])


@functools.lru_cache(maxsize=2)
def _weights(n: int) -> Floats:
    """Return the number of Majoranas in each string, as [x, z]."""
    strings, weights = monomials(n), np.empty((2**n, 2**n))
    weights[strings.x, strings.z] = weights_of(np.arange(4**n))
    return weights
