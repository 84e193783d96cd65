"""Hutchinson's estimate of F_3 - 24 = Tr C^(2t) - 24, with r^T C^(2t) r for random signs r."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from dmg_dist.job.case import Case, Point
from dmg_dist.records.cost import Cost, spoken_bytes
from dmg_dist.samplers.base import Draws, Sampler
from dmg_dist.samplers.probe.plan import LANES, Plan, classes_of, is_deflated
from dmg_dist.theory.three_copy import STATIONARY, Region, follows_urn, zz_strength

if TYPE_CHECKING:
    from dmg_dist.samplers.probe.traces import Traces

_MOST_BYTES = 8 << 30
# The squares of the draws must fit a double too.
_LEAST_LOG_EXCESS = -230
# The time of one site of one probe in one pass, in cache and out of it.
_CACHED_SECONDS, _STREAMED_SECONDS = 0.8e-9, 1.1e-9
_CACHED_SITES = 200_000


class ProbeSampler(Sampler):
    version = 1

    def __init__(self, case: Case) -> None:
        super().__init__(case)
        self._strength = zz_strength(case.ensemble.dopant)
        self._plans: dict[int, Plan] = {}
        self._traces: dict[Region, Traces] = {}

    @property
    def draws_per_block(self) -> int:
        return LANES

    def refusal(self, point: Point) -> str | None:
        ensemble = self.case.ensemble
        if self.case.quantity != "unitary" or point.k != 3 or not ensemble.is_global:
            return "it estimates only the unitary frame potential at k = 3 of the global protocol."
        if self._strength is None:
            return "it needs a two-qubit dopant. Use clifford for a Clifford gate, or dmg predict."
        if ensemble.n < 3 or (point.t and not follows_urn(ensemble)):
            return "it needs n >= 3, and a qubit beside the dopant. Use dmg predict."
        plan = self._plan(point)
        if plan.log_scale < _LEAST_LOG_EXCESS:
            return f"at t = {point.t} the excess is below 1e-99. Use dmg predict, or a smaller t."
        if (size := _bytes(plan.region)) > _MOST_BYTES:
            return (
                f"n = {ensemble.n} at t = {point.t} would take {spoken_bytes(size)} a worker. "
                "Later depths take less; for this one use clifford."
            )
        return None

    def cost(self, points: Sequence[Point]) -> Cost:
        passes = self._passes(points)
        seconds = 1e-7 * len(points)
        for region, count in passes.items():
            sites = region.size / 8 + region.reach**2
            each = _CACHED_SECONDS if sites < _CACHED_SITES else _STREAMED_SECONDS
            # Making and projecting a probe takes as long as three passes.
            seconds += each * sites * len(classes_of(region)) * (count + 3)
        return Cost(seconds, 2e8 + sum(map(_bytes, passes)))

    def least_draws(self, point: Point) -> float:
        """Once a single level is left, a draw is a chi-square of one degree, with skewness^2 = 8.

        In a well it is a sum of three signs, and takes as long to look normal.
        """
        plan = self._plan(point)
        return 200 if plan.log_scale < -2 or plan.region.radius is not None else 0

    def draw(self, key: int, first: int, count: int, points: Sequence[Point]) -> Draws:
        from dmg_dist.samplers.probe.traces import Traces

        values = np.empty((len(points), count))
        blocks = range(first // LANES, -(-(first + count) // LANES))
        for region, passes in self._passes(points).items():
            if region not in self._traces:
                self._traces[region] = Traces(region)
            moments = self._traces[region].moments(key, blocks, passes)[:, :count]
            for row, plan in enumerate(map(self._plan, points)):
                if plan.region == region:
                    values[row] = plan.estimate(moments) * (math.exp(plan.log_scale) / STATIONARY)
        return Draws(values, np.zeros(len(points), np.int64))

    def _plan(self, point: Point) -> Plan:
        t = point.t or 0
        if t not in self._plans:
            self._plans[t] = Plan(self.case.ensemble.n, self._strength or 0.0, t)
        return self._plans[t]

    def _passes(self, points: Sequence[Point]) -> dict[Region, int]:
        passes: dict[Region, int] = {}
        for plan in map(self._plan, points):
            passes[plan.region] = max(passes.get(plan.region, 0), plan.passes)
        return passes


def _bytes(region: Region) -> float:
    """Count two vectors of one class, and the projectors of every class."""
    projectors = len(classes_of(region)) * (9 + 33 * is_deflated(region))
    return (region.size / 8 + region.reach**2 / 4) * (16 * LANES + projectors)
