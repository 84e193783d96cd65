"""The sampler of the `statevector` method: what it covers, and how registers become draws."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache, cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from dmg_dist.circuits.drawing import depth_refusal
from dmg_dist.job.point import Point
from dmg_dist.job.quantities.state_property import StateProperty
from dmg_dist.records.cost import Cost
from dmg_dist.samplers.base import Draws, Sampler
from dmg_dist.samplers.statevector import control_variates
from dmg_dist.samplers.statevector.arrays import Reals
from dmg_dist.samplers.statevector.circuit_plan import CircuitPlan
from dmg_dist.samplers.statevector.costs import draw_cost, readout_cost, register_bytes
from dmg_dist.samplers.statevector.layout import RegisterLayout

if TYPE_CHECKING:
    from dmg_dist.samplers.statevector.registers import Registers
    from dmg_dist.samplers.statevector.simulator import CircuitSimulator

POTENTIALS = ("state", "unitary")
# Far beyond any memory: a register of 2^44 amplitudes takes 128 TiB.
MOST_LOG2_AMPLITUDES = 44
# Rounding moves the norm by about 1e-8 a gate, and it has to stay within single precision.
MOST_DEPTH = 10**6
# Small registers are evolved this many bytes at a time, to spread the cost of calling a kernel.
CHUNK_BYTES = 2**20


class StatevectorSampler(Sampler):
    """Frame potentials from the echo U^dagger V, and properties of the output from V alone.

    U opens with a random Majorana monomial. So every amplitude <x|U^dagger V|0> is a sample of the
    overlap in Eq. (12), and every Tr(P U^dagger V), for a Pauli string P, is a sample of the trace
    in Eq. (11). A draw is the mean over all x, or all P, of one pair of circuits.
    """

    version = 1
    # Single precision shifts a mean by less than this, in circuits of up to 10^5 gates.
    rounding = 2e-6

    def refusal(self, point: Point) -> str | None:
        quantity, ensemble = self.case.quantity.name, self.case.ensemble
        if quantity not in POTENTIALS and self.measured is None:
            return f"it does not sample {quantity}."
        if self._log2_amplitudes > MOST_LOG2_AMPLITUDES:
            return (
                f"n = {ensemble.n} needs 2^{self._log2_amplitudes} amplitudes, more than any "
                f"memory holds; n = {13 if quantity == 'unitary' else 24} fits on a laptop."
            )
        if (point.t or 0) > MOST_DEPTH:
            return f"rounding errors limit t to {MOST_DEPTH}. Lower t."
        return depth_refusal(ensemble, point.t or 0)

    def cost(self, points: Sequence[Point]) -> Cost:
        if self._log2_amplitudes > MOST_LOG2_AMPLITUDES:
            amplitudes = 2.0 ** min(self._log2_amplitudes, 500)
            # The case is refused, so only the order of magnitude matters.
            return Cost(1e-8 * amplitudes, 8 * amplitudes)
        gates = draw_cost(self.case, self._plan, self._layout, points)
        reading = readout_cost(self.case, points)
        return Cost(gates.seconds + reading.seconds, gates.bytes + reading.bytes)

    def batch_seconds(self, points: Sequence[Point]) -> float:
        # Stores of release 0.1.0 sized these batches by the gates alone.
        if self.case.quantity.name in ("purity", "entropy") and self.case.input_state is None:
            return draw_cost(self.case, self._plan, self._layout, points).seconds
        return super().batch_seconds(points)

    def least_draws(self, point: Point) -> float:
        return control_variates.least_draws(self.case, point.k or 0)

    def draw(self, key: int, first: int, count: int, points: Sequence[Point]) -> Draws:
        rows_at: dict[int, list[int]] = defaultdict(list)
        for row, point in enumerate(points):
            rows_at[point.t or 0].append(row)
        values = np.empty((len(points), count))
        chunk = max(CHUNK_BYTES // register_bytes(self._layout), 1)
        for start in range(0, count, chunk):
            numbers = range(first, first + count)[start : start + chunk]
            for t, registers in self._simulator.registers(key, numbers, sorted(rows_at)):
                own = [points[row] for row in rows_at[t]]
                if self.measured:
                    excesses = self._properties(self.measured, registers, own)
                else:
                    excesses = self._potentials(key, numbers, registers, own)
                for row, excess in zip(rows_at[t], excesses, strict=True):
                    values[row, start : start + chunk] = excess
        return Draws(values, np.zeros(len(points), dtype=np.int64))

    @property
    def _log2_amplitudes(self) -> int:
        return self.case.ensemble.n * (2 if self.case.quantity.name == "unitary" else 1) - 1

    @cached_property
    def _plan(self) -> CircuitPlan:
        return CircuitPlan.of(self.case.ensemble, echo=self.case.quantity.name in POTENTIALS)

    @cached_property
    def _layout(self) -> RegisterLayout:
        shape = (
            RegisterLayout.of_unitary
            if self.case.quantity.name == "unitary"
            else RegisterLayout.of_state
        )
        return shape(self.case.ensemble.n, self._plan.widest)

    @cached_property
    def _simulator(self) -> "CircuitSimulator":
        from dmg_dist.samplers.statevector.simulator import CircuitSimulator

        return CircuitSimulator(self.case, self._plan, self._layout)

    @cached_property
    def _known_excesses(self) -> Callable[[int], tuple[float, float] | None]:
        return cache(partial(control_variates.known_excesses, self.case))

    def _haar(self, point: Point) -> float:
        haar = self.case.haar_value(point)
        assert haar is not None
        return math.ldexp(*haar)

    def _potentials(
        self, key: int, numbers: range, registers: "Registers", points: list[Point]
    ) -> Iterator[Reals]:
        """Yield each point's excess of the frame potential, for every draw."""
        ensemble, unitary = self.case.ensemble, self.case.quantity.name == "unitary"
        overlaps = partial(self._simulator.overlap_moments, key, numbers, registers)
        read = registers.pauli_moments if unitary else overlaps
        moments = read(max(point.k or 1 for point in points))

        def excess(k: int) -> Reals:
            scale = 2.0 ** (
                k * (1 if unitary else 1 - ensemble.n) - (not ensemble.group.keeps_parity)
            )
            return moments[k - 1] * (scale / self._haar(Point(k=k))) - 1

        for point in points:
            k = point.k or 1
            if k >= control_variates.FIRST_CONTROLLED and (
                known := self._known_excesses(point.t or 0)
            ):
                yield excess(k) - control_variates.predictable_part(
                    k, excess(2) - known[0], excess(3) - known[1]
                )
            else:
                yield excess(k)

    def _properties(
        self, measured: StateProperty, registers: "Registers", points: list[Point]
    ) -> Iterator[Reals]:
        """Yield each point's excess of the property, for every draw."""
        from dmg_dist.samplers.statevector.output_states import OutputStates

        states = OutputStates(self.case.ensemble.n, registers)
        excesses = {
            point: measured.of_amplitudes(states, point) / self._haar(point) - 1
            for point in sorted(points, key=lambda point: point.cut or 0)
            if not self.is_constant(point)
        }
        return (excesses.get(point, np.zeros(1)) for point in points)
