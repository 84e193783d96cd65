"""The sampler of the `statevector` method: what it covers, and how registers become draws."""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache, cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from dmg_dist.circuits.drawing import depth_refusal
from dmg_dist.circuits.features import Feature
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import ENTROPY, PURITY, UNITARY
from dmg_dist.job.quantities.state_property import StateProperty
from dmg_dist.records.cost import Cost
from dmg_dist.samplers.base import ANY_CIRCUIT, Draws, Sampler
from dmg_dist.samplers.statevector import control_variates
from dmg_dist.samplers.statevector.arrays import Reals
from dmg_dist.samplers.statevector.circuit_plan import CircuitPlan
from dmg_dist.samplers.statevector.costs import draw_cost, readout_cost, register_bytes
from dmg_dist.samplers.statevector.layout import RegisterLayout

if TYPE_CHECKING:
    from dmg_dist.samplers.statevector.registers import Moments, Registers
    from dmg_dist.samplers.statevector.simulator import CircuitSimulator

# Far beyond any memory: a register of 2^44 amplitudes takes 128 TiB.
MOST_LOG2_AMPLITUDES = 44
# Rounding moves the norm by about 1e-8 a gate, and it has to stay within single precision.
MOST_DEPTH = 10**6
# Small registers are evolved this many bytes at a time, to spread the cost of calling a kernel.
CHUNK_BYTES = 2**20
# Cochran's rule: a mean looks normal after this many draws for each unit of squared skewness.
_DRAWS_PER_SQUARED_SKEWNESS = 25


class StatevectorSampler(Sampler):
    """Frame potentials from the echo U^dagger V, and properties of the output from V alone.

    U opens with a random Majorana monomial. So every amplitude <x|U^dagger V|0> is a sample of the
    overlap in Eq. (12), and every Tr(P U^dagger V), for a Pauli string P, is a sample of the trace
    in Eq. (11). A draw is the mean over all x, or all P, of one pair of circuits.

    Without that monomial only the overlap or trace itself is a sample. U and V then grow side by
    side, and a draw compares them at each depth.
    """

    supports = ANY_CIRCUIT | Feature.FLOQUET | Feature.INPUT_STATE | Feature.LINKED_ANGLES
    takes_subsystem = True
    version = 1
    # Single precision shifts a mean by less than this, in circuits of up to 10^5 gates.
    rounding = 2e-6

    def refusal(self, point: Point) -> str | None:
        quantity, ensemble = self.case.quantity, self.case.ensemble
        if not self.is_potential and self.measured is None:
            return f"it does not sample {quantity}."
        if self._log2_amplitudes > MOST_LOG2_AMPLITUDES:
            return (
                f"n = {ensemble.n} needs 2^{self._log2_amplitudes} amplitudes, more than any "
                f"memory holds; n = {13 if quantity == UNITARY else 24} fits on a laptop."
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
        circuits = 1 + self._compares_circuits
        return Cost(
            circuits * gates.seconds + reading.seconds, circuits * gates.bytes + reading.bytes
        )

    def batch_seconds(self, points: Sequence[Point]) -> float:
        # Stores of release 0.1.0 sized these batches by the gates alone.
        if self.case.quantity in (PURITY, ENTROPY) and self.case.input_state is None:
            return draw_cost(self.case, self._plan, self._layout, points).seconds
        return super().batch_seconds(points)

    def least_draws(self, point: Point) -> float:
        if self._compares_circuits:
            return _DRAWS_PER_SQUARED_SKEWNESS * _squared_skewness(point.k or 1)
        return control_variates.least_draws(self.case, point.k or 0)

    def draw(self, key: int, first: int, count: int, points: Sequence[Point]) -> Draws:
        rows_at: dict[int, list[int]] = defaultdict(list)
        for row, point in enumerate(points):
            rows_at[point.t or 0].append(row)
        values = np.empty((len(points), count))
        chunk = max(CHUNK_BYTES // register_bytes(self._layout), 1)
        for start in range(0, count, chunk):
            numbers = range(first, first + count)[start : start + chunk]
            # The second circuits come from another key, and are only made if they are asked for.
            others = self._simulator.registers(key ^ 1, numbers, sorted(rows_at))
            for t, registers in self._simulator.registers(key, numbers, sorted(rows_at)):
                own = [points[row] for row in rows_at[t]]
                if self.measured:
                    excesses = self._properties(self.measured, registers, own)
                else:
                    highest = max(point.k or 1 for point in own)
                    moments = self._moments(key, numbers, registers, others, highest)
                    excesses = self._potentials(moments, own)
                for row, excess in zip(rows_at[t], excesses, strict=True):
                    values[row, start : start + chunk] = excess
        return Draws(values, np.zeros(len(points), dtype=np.int64))

    @property
    def _compares_circuits(self) -> bool:
        return self.is_potential and not self.case.ensemble.opens_with_monomial

    @property
    def _log2_amplitudes(self) -> int:
        return self.case.ensemble.n * (2 if self.case.quantity == UNITARY else 1) - 1

    @cached_property
    def _plan(self) -> CircuitPlan:
        echo = self.is_potential and not self._compares_circuits
        return CircuitPlan.of(self.case.ensemble, echo=echo)

    @cached_property
    def _layout(self) -> RegisterLayout:
        is_unitary = self.case.quantity == UNITARY
        shape = RegisterLayout.of_unitary if is_unitary else RegisterLayout.of_state
        return shape(self.case.ensemble.n, self._plan.widest)

    @cached_property
    def _simulator(self) -> "CircuitSimulator":
        from dmg_dist.samplers.statevector.simulator import CircuitSimulator

        return CircuitSimulator(self.case, self._plan, self._layout)

    @cached_property
    def _known_excesses(self) -> Callable[[int], tuple[float, float] | None]:
        return cache(partial(control_variates.known_excesses, self.case))

    def _haar(self, point: Point) -> float:
        return math.ldexp(*self.case.haar_mean(point))

    def _moments(
        self,
        key: int,
        numbers: range,
        registers: "Registers",
        others: Iterator[tuple[int, "Registers"]],
        highest: int,
    ) -> "Moments":
        """Return the powers of the squared overlap or trace, in units of its mean in a sector."""
        if self._compares_circuits:
            weights = np.ldexp(registers.fidelities(next(others)[1]), self._log2_amplitudes)
            return np.cumprod(np.tile(weights, (highest, 1)), axis=0)
        if self.case.quantity == UNITARY:
            return registers.pauli_moments(highest)
        return self._simulator.overlap_moments(key, numbers, registers, highest)

    def _potentials(self, moments: "Moments", points: list[Point]) -> Iterator[Reals]:
        """Yield each point's excess of the frame potential, for every draw."""
        ensemble = self.case.ensemble
        log2_mean = 1 if self.case.quantity == UNITARY else 1 - ensemble.n
        # Half of all pairs of monomials differ in parity, and give 0.
        is_halved = ensemble.opens_with_monomial and not ensemble.group.keeps_parity

        def excess(k: int) -> Reals:
            scale = 2.0 ** (k * log2_mean - is_halved)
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

        varying = [point for point in points if not self.is_constant(point)]
        varying.sort(key=lambda point: (point.subsystem or "", point.cut or 0))
        excesses: dict[Point, Reals] = {}
        for _, same in itertools.groupby(varying, key=lambda point: point.subsystem):
            own = list(same)
            states = OutputStates(self.case.ensemble.n, registers, self.case.mode_order(own[0]))
            excesses |= {p: measured.of_amplitudes(states, p) / self._haar(p) - 1 for p in own}
        return (excesses.get(point, np.zeros(1)) for point in points)


def _squared_skewness(k: int) -> float:
    """Return that of w^k for an exponential w: a squared overlap of Haar-random circuits."""
    first, second, third = (math.factorial(j * min(k, 100)) for j in (1, 2, 3))
    return (third - 3 * first * second + 2 * first**3) ** 2 / (second - first**2) ** 3
