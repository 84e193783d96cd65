"""The solver of the four-copy wells: which points it covers, and their answers and errors.

A well's modes are those of six oscillators, one for each pair of copies. The modes that excite
only one of them are the two-copy modes. They are the slowest of their degree, reach furthest out
and tunnel most. So two copies show what a well leaves out.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.features import Feature
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import SPECTRUM
from dmg_dist.numerics.arrays import Floats
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.records.cost import Cost
from dmg_dist.records.exact import ApproximateMean, ApproximateValue
from dmg_dist.records.record import Record
from dmg_dist.theory.global_.four_copy import acts_on_four_copies, first_levels
from dmg_dist.theory.global_.levels import (
    DEFAULT_LEVELS,
    SAME_LEVEL,
    DecayLevel,
    DegenerateEigenvalue,
    merged_levels,
    spectrum_answers,
)
from dmg_dist.theory.global_.recoupling import GROUP_ORDERS
from dmg_dist.theory.global_.three_copy import edge_rates, log_moduli, zz_strength

SUPPORTS = Feature.GLOBAL

# On fewer qubits the wells overlap too much to tell their levels apart.
_LEAST_QUBITS = 12
# The wells give a potential from these values of strength * t / n on: below and from 32 qubits.
# There the estimated error is a few percent, and it falls fast with the depth.
_EARLIEST_TIMES, _MANY_QUBITS = (0.5, 0.25), 32
_LARGEST_RADIUS = 12
_PAIRS_OF_COPIES, _TWO_COPY_WELLS = 6, 4
# Beyond this n, two copies do not tunnel either, and a well of this radius has all that matters.
_WHOLE_CHAIN_QUBITS = 128
# The relative rounding error of a rate.
_ROUNDING = 1e-13
# The cost model, for the largest well and for each depth. See `four_copy` for its benchmark.
_WELL_COST, _DEPTH_SECONDS = Cost(1.8, 3e8), 3e-4


@dataclass(frozen=True)
class ApproximateEigenvalue(ApproximateValue):
    """A level of one well, which stands for a cluster of eigenvalues within `value_error` of it.

    Attributes:
        level: Its rank by falling modulus.
        imaginary: Always 0, since two-qubit dopants are reversible.
        multiplicity: How many modes the cluster has.
    """

    level: int
    imaginary: float
    multiplicity: int


def covers(case: Case, point: Point) -> bool:
    """Say whether the wells give an answer."""
    n = case.ensemble.n
    if n < _LEAST_QUBITS or not acts_on_four_copies(case, point):
        return False
    time = (zz_strength(case.ensemble.dopant) or 0.0) * (point.t or 0) / n
    return case.quantity == SPECTRUM or time >= _EARLIEST_TIMES[n >= _MANY_QUBITS] * (1 - 1e-9)


def cost(case: Case, points: Sequence[Point]) -> Cost:
    """Estimate one call of `solve`."""
    share = (_radius(case.ensemble.n) / _LARGEST_RADIUS) ** 6
    return Cost(0.05 + share * _WELL_COST.seconds + _DEPTH_SECONDS * len(points), _WELL_COST.bytes)


def solve(case: Case, points: Sequence[Point]) -> list[list[Record]]:
    """Return one answer for each point, or one for each level of a spectrum."""
    wells = Wells(case.ensemble)
    if case.quantity == SPECTRUM:
        return [wells.spectrum(point.levels or DEFAULT_LEVELS) for point in points]
    note = f"From one of the 192 wells of four copies, to degree {wells.radius}."
    return [[ApproximateMean(case.haar_mean(p), *wells.excess(p.t or 0), note)] for p in points]


def _radius(n: int) -> int:
    """Return the degree at the barrier between wells, or the largest that is quick to solve."""
    return min(n // 3 + 1, _LARGEST_RADIUS)


class Wells:
    """The drops, 1 - eigenvalue, of a well and of a smaller one, for four copies and for two.

    Attributes:
        radius: The largest degree in the larger well.
    """

    def __init__(self, ensemble: Ensemble) -> None:
        from dmg_dist.theory.global_.four_copy_wells.well import well_rates

        n, dopant = ensemble.n, ensemble.dopant
        self._ensemble, self.radius = ensemble, _radius(n)
        # The dopant keeps the parity of the degree, so the smaller well is two steps smaller.
        radii, strength = [self.radius, self.radius - 2], zz_strength(dopant) or 0.0
        acting = dopant.acting
        wells = well_rates(n, dopant.zz_angle or 0.0, radii)
        self._four = [acting * rates.repeat(counts) for rates, counts in wells]
        self._two = [strength * edge_rates(n, radius) for radius in radii]
        if n <= _WHOLE_CHAIN_QUBITS:
            self._whole_two = strength * edge_rates(n)
        else:
            self._whole_two = strength * edge_rates(n, _WHOLE_CHAIN_QUBITS).repeat(_TWO_COPY_WELLS)

    def excess(self, t: int) -> tuple[Scaled, Scaled]:
        """Return F_4 / Haar - 1 and its estimated error."""
        log_scale = 2.0 * t * float(log_moduli(self._whole_two[0], 1.0))

        def trace(drops: Floats) -> float:
            # No mode is slower than the slowest of two copies, except by rounding.
            return float(np.exp(np.minimum(2.0 * t * log_moduli(drops, 1.0) - log_scale, 0)).sum())

        whole = trace(self._whole_two) / _TWO_COPY_WELLS
        # The first level is the same in both kinds of well, so both sums leave it out.
        larger, smaller = (
            trace(four[_PAIRS_OF_COPIES:]) + _PAIRS_OF_COPIES * (whole - trace(two[1:]))
            for four, two in zip(self._four, self._two, strict=True)
        )
        # A two-copy mode that the well misses occurs again with other pairs of copies excited.
        missed = _PAIRS_OF_COPIES * abs(whole - trace(self._two[0]))
        error = abs(larger - smaller) + missed * larger * math.exp(log_scale)
        error += _ROUNDING * (1 - log_scale) * larger
        scale = Scaled.from_log(log_scale)
        return scale.times(Scaled(larger)), scale.times(Scaled(error))

    def spectrum(self, count: int) -> list[Record]:
        """Return up to `count` levels, as many as both wells hold. The first ones are exact."""
        rows = spectrum_answers(first_levels(self._ensemble))
        larger, smaller = self._four
        # The well's level m of two copies is the first of degree m, and tunnelling splits it in 4.
        two = self._two[0]
        split = self._whole_two[: _TWO_COPY_WELLS * len(two)].reshape(-1, _TWO_COPY_WELLS)
        tunnelling = np.maximum.accumulate(np.abs(split - two[:, None]).max(axis=1))
        held = larger[_PAIRS_OF_COPIES : np.searchsorted(larger, self._two[1][-1])]
        end = _PAIRS_OF_COPIES
        for drop, modes in merged_levels([DecayLevel(each, 1) for each in held]):
            end += modes
            if len(rows) >= count or end > len(smaller):
                break
            degree = np.searchsorted(two, drop.real * (1 + SAME_LEVEL))
            error = abs(smaller[end - 1] - drop.real) + 2 * tunnelling[degree - 1]
            rows.append(_level(len(rows), drop.real, modes * GROUP_ORDERS[4], float(error)))
        return rows[:count]


def _level(level: int, drop: float, multiplicity: int, error: float) -> Record:
    """Return a level's row. It is exact if its error is too small to split it."""
    if error <= SAME_LEVEL * drop:
        return DegenerateEigenvalue(level, 1 - drop, 0.0, multiplicity)
    note = "From one of the 192 wells of four copies. Tunnelling splits the level within its error."
    return ApproximateEigenvalue(1 - drop, error, note, level, 0.0, multiplicity)
