"""The sampler of group U: what it covers, and how registers become draws."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache, partial
from typing import TYPE_CHECKING

import numpy as np

from dmg_dist.circuits.drawing import depth_refusal, operation_counts
from dmg_dist.circuits.features import Feature
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import STATE, UNITARY
from dmg_dist.job.quantities.state_property import StateProperty
from dmg_dist.numerics.arrays import Floats
from dmg_dist.records.cost import Cost
from dmg_dist.samplers.base import ANY_CIRCUIT, LARGEST_POWER, Draws, Sampler
from dmg_dist.samplers.sector import costs
from dmg_dist.samplers.sector.steps import circuit_steps, echo_steps, is_sure_haar

if TYPE_CHECKING:
    from dmg_dist.samplers.sector.registers import Registers

# A string is one signed word. The other limits lie beyond any memory, and at a double's range.
MOST_MODES, MOST_AMPLITUDES, MOST_OPERATIONS, MOST_LOG2_POWER = 62, 2**40, 10**7, 1000
# Small registers are evolved this many amplitudes at a time, to spread the cost of a call.
_CHUNK_AMPLITUDES = 2**16
# A group of circuits has at most this many, and unless it is a pair, at most so many amplitudes.
_LARGEST_GROUP, _GROUP_AMPLITUDES = 32, 2**23
# In a smaller sector the weights are too far from exponential for the control variate to help.
_LEAST_CONTROLLED = 500
# Cochran's rule, and the most by which the control variate raises the squared skewness at k = 4.
_DRAWS_PER_SQUARED_SKEWNESS, _CONTROLLED_SKEWNESS = 25, 66


class SectorSampler(Sampler):
    """Properties of the output from one circuit, and frame potentials in one of two ways.

    If circuits open with a Haar gate on all modes and act on a bit string, every amplitude of the
    echo U^dagger V is a sample of the overlap. A draw is the mean over all of them. Otherwise it is
    the mean over all pairs in a group of circuits.
    """

    supports = (
        ANY_CIRCUIT
        | Feature.FLOQUET
        | Feature.INPUT_STATE
        | Feature.CONSERVED_NUMBER
        | Feature.TWO_SPECIES
        | Feature.UCJ_LAYER
    )
    version = 1
    rounding = 1e-9
    takes_subsystem = True

    def __init__(self, case: Case) -> None:
        super().__init__(case)
        assert case.ensemble.sector
        self._sector = case.ensemble.sector
        self._size = self._sector.dimension ** (2 if case.quantity == UNITARY else 1)
        self._is_echo = case.quantity == STATE and _forgets_bit_string(case)
        self._exact_second = cache(self._find_exact_second)
        if self.measured and costs.needs_all_amplitudes(self.measured):
            self.rounding = 2e-6  # The Pauli spectrum is found in single precision.

    @property
    def samples_per_draw(self) -> int:
        if self._is_echo or not self.is_potential:
            return 1
        return min(max(_GROUP_AMPLITUDES // self._size, 2), _LARGEST_GROUP)

    def is_constant(self, point: Point) -> bool:
        if self.measured is None:
            return False
        is_zero = not self.case.haar_mean(point).mantissa
        return super().is_constant(point) or self._size == 1 or is_zero

    def refusal(self, point: Point) -> str | None:
        ensemble, t = self.case.ensemble, point.t or 0
        if not self.is_potential and self.measured is None:
            return f"it does not sample {self.case.quantity}."
        if ensemble.n > MOST_MODES:
            return f"in group U it takes up to {MOST_MODES} modes. Use a smaller n."
        if point.subsystem and len(ensemble.particles) > 1:
            return "with two species it takes no subsystem but the first modes. Use cut."
        if self._held > MOST_AMPLITUDES:
            return f"it needs {self._held:.1e} amplitudes, more than any memory holds. Lower n."
        if (point.k or 1) * math.log2(self._size) > MOST_LOG2_POWER:
            return "the powers of the overlaps would overflow. Lower k."
        if sum(count for _, count in operation_counts(ensemble, t)) > MOST_OPERATIONS:
            return f"it takes circuits of up to {MOST_OPERATIONS:,} operations. Lower t."
        return depth_refusal(ensemble, t)

    def cost(self, points: Sequence[Point]) -> Cost:
        ensemble, sector, group = self.case.ensemble, self._sector, self.samples_per_draw
        if ensemble.n > MOST_MODES or self._held > MOST_AMPLITUDES:
            # The case is refused, so only the order of magnitude matters.
            return Cost(*(factor * min(self._held, 2**500) for factor in (1e-8, 16.0)))
        depths = sorted({point.t or 0 for point in points}) or [0]
        gates = partial(costs.gate_seconds, ensemble, sector, self._size)
        seconds = group * gates(depths) + self._is_echo * sum(gates([t]) for t in depths)
        reading = [Cost(len(depths) * group**2 * self._size * costs.PRODUCT_SECONDS, 0.0)]
        if self.measured:
            reading += [costs.readout_cost(self.measured, sector, point) for point in points]
        registers = 2 * max(group * self._size, _CHUNK_AMPLITUDES) + sector.dimension
        return Cost(
            seconds + sum(each.seconds for each in reading),
            registers * costs.AMPLITUDE_BYTES + max(each.bytes for each in reading),
        )

    def least_draws(self, point: Point) -> float:
        if not self.is_potential or self._size == 1 or not self._is_random(point):
            return 0.0
        k = point.k or 1
        needed = _DRAWS_PER_SQUARED_SKEWNESS * _squared_skewness(self._size, k)
        needed *= _CONTROLLED_SKEWNESS if self._may_control(k) else 1
        return needed / (self._size if self._is_echo else math.comb(self.samples_per_draw, 2))

    def draw(self, key: int, first: int, count: int, points: Sequence[Point]) -> Draws:
        from dmg_dist.samplers.sector.orbital_rotations import numbered_streams
        from dmg_dist.samplers.sector.simulator import evolved

        rows_at: dict[int, list[int]] = defaultdict(list)
        for row, point in sorted(enumerate(points), key=lambda each: each[1].cut or 0):
            rows_at[point.t or 0].append(row)
        depths, group = sorted(rows_at), self.samples_per_draw
        steps_at = cache(
            partial(echo_steps if self._is_echo else circuit_steps, self.case.ensemble)
        )
        values = np.empty((len(points), count))
        chunk = max(_CHUNK_AMPLITUDES // (group * self._held), 1)
        for start in range(0, count, chunk):
            circuits = group * min(chunk, count - start)
            streams = numbered_streams(np.uint64(key), group * (first + start), circuits)
            outputs = evolved(self.case, streams, steps_at, depths)
            for t in depths:
                own = [points[row] for row in rows_at[t]]
                read = partial(self._properties, self.measured) if self.measured else self._moments
                values[rows_at[t], start : start + chunk] = list(read(next(outputs), own))
        exponents = np.array([self._exponent(point) for point in points], dtype=np.int64)
        return Draws(np.ldexp(values, -exponents[:, None]), exponents)

    @property
    def _held(self) -> int:
        """The most amplitudes that are held for one circuit."""
        is_dense = self.measured and costs.needs_all_amplitudes(self.measured)
        return 2 ** (self._sector.n - 1) if is_dense else self._size

    def _haar(self, point: Point, log2_unit: float = 0) -> float:
        mantissa, exponent = self.case.haar_mean(point)
        return mantissa * 2.0 ** (exponent + log2_unit)

    def _is_random(self, point: Point) -> bool:
        ensemble = self.case.ensemble
        acting = (each for each, count in operation_counts(ensemble, point.t or 0) if count)
        return any(each.is_random(ensemble.dopant) for each in acting)

    def _exponent(self, point: Point) -> int:
        """Return 0, unless the two circuits of a pair are equal and their draw is too large."""
        if not self.is_potential or self._is_random(point):
            return 0
        return max(math.ceil((point.k or 1) * math.log2(self._size)) - LARGEST_POWER, 0)

    def _may_control(self, k: int) -> bool:
        is_global = Feature.GLOBAL in self.case.features
        return k > 2 and self._is_echo and is_global and self._size >= _LEAST_CONTROLLED

    def _find_exact_second(self, t: int) -> float | None:
        """Return the exact excess at k = 2, if a solver finds it quickly."""
        from dmg_dist.theory.dispatch.prediction import exact_references

        (known,) = exact_references(self.case, [Point(t, 2)], seconds=5.0, memory=2**28)
        return None if known is None or known.excess is None else known.excess.to_float() or 0.0

    def _moments(self, registers: "Registers", points: list[Point]) -> Iterator[Floats]:
        """Yield each point's excess of the frame potential, for every draw.

        A weight w is a squared overlap over its Haar mean. For an exponential w, the part of
        w^k / k! along the second Laguerre polynomial has the coefficient binom(k, 2). Its mean is
        known, so a draw drops its noise. The coefficient is fixed, which leaves no bias.
        """
        from dmg_dist.samplers.sector.kernels import power_means

        group = self.samples_per_draw
        overlaps = registers.amplitudes if self._is_echo else registers.inner_products(group)
        scale = 1.0 if self.case.quantity == UNITARY else float(self._size)
        moments = power_means(overlaps, scale, max(point.k or 1 for point in points))

        def excess(k: int) -> Floats:
            return moments[k - 1] / self._haar(Point(k=k), k * math.log2(scale)) - 1

        for point in points:
            k = point.k or 1
            known = self._exact_second(point.t or 0) if self._may_control(k) else None
            yield excess(k) if known is None else excess(k) - math.comb(k, 2) * (excess(2) - known)

    def _properties(
        self, measured: StateProperty, registers: "Registers", points: list[Point]
    ) -> Iterator[Floats]:
        """Yield each point's excess of the property, for every draw."""
        from dmg_dist.samplers.sector.output_states import OutputStates

        unmoved = OutputStates(registers)
        for point in points:
            if self.is_constant(point):
                yield np.zeros(len(registers.amplitudes))
            else:
                order = self.case.mode_order(point)
                states = OutputStates(registers.reordered(order)) if order else unmoved
                yield measured.of_amplitudes(states, point) / self._haar(point) - 1


def _forgets_bit_string(case: Case) -> bool:
    """Say whether the input is a bit string, and a Haar gate on all modes acts first."""
    ensemble = case.ensemble
    # An own circuit has no operation at t = 0, so only an opening will do.
    first = next(iter(ensemble.stages[0].opening), None)
    if first is None or ensemble.floquet or not case.sector_input.is_basis_state:
        return False
    return is_sure_haar(first) and first.width == ensemble.n


def _squared_skewness(size: int, k: int) -> float:
    """Return that of |<x|psi>|^(2k), for a Haar-random state with `size` amplitudes."""
    one, two, three = (Fraction(1, math.comb(size + j * k - 1, j * k)) for j in (1, 2, 3))
    return float(
        min((three - 3 * one * two + 2 * one**3) ** 2 / (two - one**2) ** 3, Fraction(10**300))
    )
