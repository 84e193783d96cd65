"""The sampler of the `probe` method at k = 3: what it covers, what it costs, and its draws."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import UNITARY
from dmg_dist.records.cost import Cost, spoken_bytes
from dmg_dist.samplers.base import Draws, Sampler
from dmg_dist.samplers.lanes import LANES
from dmg_dist.samplers.probe.chebyshev import LEAST_LOG_EXCESS
from dmg_dist.samplers.probe.expansion import RegionExpansion, class_weights, is_deflated
from dmg_dist.theory.global_.three_copy import (
    STATIONARY_DIMENSION,
    Region,
    follows_colour_chain,
    zz_strength,
)

if TYPE_CHECKING:
    from dmg_dist.samplers.probe.trace_estimator import TraceEstimator

SCOPE = "it estimates only the unitary frame potential at k = 3 or 4 of the global protocol."
MOST_BYTES = 8 << 30

# The cost model. To refit it, divide the times of "one probe" in `python -m benchmarks probe` by
# the sites, classes and passes that `cost` counts: n = 64 fits in the CPU's cache, n = 250 not.
# The time of one site of one probe in one pass, up to _CACHED_SITES in a class and beyond.
_CACHED_SECONDS, _STREAMED_SECONDS = 0.8e-9, 1.1e-9
_CACHED_SITES = 200_000
# Drawing and projecting a probe takes as long as this many passes.
_SETUP_PASSES = 3
# The time to sum the moments of one point, and a worker's memory before it holds any vector.
POINT_SECONDS, BASE_BYTES = 1e-7, 2e8


class ProbeSampler(Sampler):
    """Draws r^T C^(2t) r of Eq. (I5), without the stationary part 24 and divided by it."""

    version = 1

    def __init__(self, case: Case) -> None:
        super().__init__(case)
        self._strength = zz_strength(case.ensemble.dopant)
        self._expansions: dict[int, RegionExpansion] = {}
        self._estimators: dict[Region, TraceEstimator] = {}

    @property
    def draws_per_block(self) -> int:
        return LANES

    def refusal(self, point: Point) -> str | None:
        ensemble = self.case.ensemble
        if self.case.quantity != UNITARY or point.k != 3 or not ensemble.is_global:
            return SCOPE
        if self._strength is None:
            return "it needs a two-qubit dopant. Use clifford for a Clifford gate, or dmg predict."
        if ensemble.n < 3 or (point.t and not follows_colour_chain(ensemble)):
            return "it needs n >= 3, and a qubit beside the dopant. Use dmg predict."
        expansion = self._expansion(point)
        if expansion.log_scale < LEAST_LOG_EXCESS:
            return f"at t = {point.t} the excess is below 1e-99. Use dmg predict, or a smaller t."
        if (size := _bytes(expansion.region)) > MOST_BYTES:
            return (
                f"n = {ensemble.n} at t = {point.t} would take {spoken_bytes(size)} a worker. "
                "Later depths take less; for this one use clifford."
            )
        return None

    def cost(self, points: Sequence[Point]) -> Cost:
        passes = self._passes(points)
        seconds = POINT_SECONDS * len(points)
        for region, count in passes.items():
            sites = region.size / 8 + region.reach**2
            each = _CACHED_SECONDS if sites < _CACHED_SITES else _STREAMED_SECONDS
            seconds += each * sites * len(class_weights(region)) * (count + _SETUP_PASSES)
        return Cost(seconds, BASE_BYTES + sum(map(_bytes, passes)))

    def least_draws(self, point: Point) -> float:
        """Return the draws that it takes for their mean to look normal.

        Late, when only the slowest mode is left, a draw is a chi-square of one degree of freedom,
        with skewness^2 = 8. In a well it is a sum of three signs, which needs as many draws.
        """
        expansion = self._expansion(point)
        return 200 if expansion.log_scale < -2 or expansion.region.radius is not None else 0

    def draw(self, key: int, first: int, count: int, points: Sequence[Point]) -> Draws:
        from dmg_dist.samplers.probe.trace_estimator import TraceEstimator

        values = np.empty((len(points), count))
        blocks = range(first // LANES, -(-(first + count) // LANES))
        for region, passes in self._passes(points).items():
            if region not in self._estimators:
                self._estimators[region] = TraceEstimator(region)
            moments = self._estimators[region].moments(key, blocks, passes)[:, :count]
            for row, expansion in enumerate(map(self._expansion, points)):
                if expansion.region == region:
                    values[row] = expansion.estimate(moments) * (
                        math.exp(expansion.log_scale) / STATIONARY_DIMENSION
                    )
        return Draws(values, np.zeros(len(points), np.int64))

    def _expansion(self, point: Point) -> RegionExpansion:
        t = point.t or 0
        if t not in self._expansions:
            self._expansions[t] = RegionExpansion(self.case.ensemble.n, self._strength or 0.0, t)
        return self._expansions[t]

    def _passes(self, points: Sequence[Point]) -> dict[Region, int]:
        """Return the regions that these points need, and the most passes needed in each."""
        passes: dict[Region, int] = {}
        for expansion in map(self._expansion, points):
            passes[expansion.region] = max(passes.get(expansion.region, 0), expansion.passes)
        return passes


def _bytes(region: Region) -> float:
    """Return the memory of two vectors of one parity class, and of the projectors of all."""
    projectors = len(class_weights(region)) * (9 + 33 * is_deflated(region))
    return (region.size / 8 + region.reach**2 / 4) * (16 * LANES + projectors)
