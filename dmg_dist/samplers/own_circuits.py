"""Sampling a user's circuit, point by point, as the simplest case that has the same answer."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from dmg_dist.circuits.drawing import depth_refusal
from dmg_dist.circuits.equivalence import global_form, twirled
from dmg_dist.job.case import Case
from dmg_dist.job.equivalent import equivalent
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import UNITARY
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.records.cost import Cost
from dmg_dist.samplers.base import LARGEST_POWER, Draws, Sampler, SamplerLabels


class OwnCircuitSampler(Sampler):
    """Hands each point to one method's sampler of its equivalent case, or of the case as given.

    At t = 0 both circuits of a frame potential are the identity, so its draws are known.
    """

    takes_subsystem = True

    def __init__(self, case: Case, sampler_for: Callable[[Case], Sampler]) -> None:
        super().__init__(case)
        forms = global_form(case.ensemble), twirled(case.ensemble)
        ensembles = [case.ensemble, *(form.ensemble for form in forms if form)]
        self._samplers = {each: sampler_for(replace(case, ensemble=each)) for each in ensembles}
        self._route = cache(self._find_route)
        # By this depth every kind of layer has acted.
        self._usual_depth = len(case.ensemble.stages[0].layers)
        typical = case.quantity.typical_points(case.ensemble.n)[0]
        self._usual, _ = self._route(typical._replace(t=self._usual_depth))
        self.version = sum(each.version for each in self._samplers.values())
        self.rounding = max(each.rounding for each in self._samplers.values())
        self.typical_copies = self._usual.typical_copies
        self.counts_rare_events = self._usual.counts_rare_events

    @property
    def samples_per_draw(self) -> int:
        return self._usual.samples_per_draw

    @property
    def draws_per_block(self) -> int:
        return math.lcm(*(each.draws_per_block for each in self._samplers.values()))

    def refusal(self, point: Point) -> str | None:
        # The method that takes the rest of a curve takes the identity too.
        asked = point._replace(t=self._usual_depth) if self._is_known(point) else point
        sampler, same = self._route(asked)
        return depth_refusal(self.case.ensemble, point.t or 0) or sampler.full_refusal(same)

    def cost(self, points: Sequence[Point]) -> Cost:
        costs = [each.cost(list(own.values())) for each, own in self._shares(points).items()]
        return Cost(*map(sum, zip(Cost(1e-8, 0.0), *costs, strict=True)))

    def least_draws(self, point: Point) -> float:
        sampler, same = self._route(point)
        return 0.0 if self._is_known(point) else sampler.least_draws(same)

    def harmless_alternation(self, point: Point) -> float:
        sampler, same = self._route(point)
        return sampler.harmless_alternation(same)

    def is_zero(self, point: Point) -> bool:
        sampler, same = self._route(point)
        return sampler.is_zero(same)

    def largest_sample(self, point: Point) -> float:
        sampler, same = self._route(point)
        return sampler.largest_sample(same)

    def labels(self, point: Point) -> SamplerLabels:
        sampler, same = self._route(point)
        return sampler.labels(same)

    def samples_haar_matchgates(self, point: Point) -> bool:
        sampler, same = self._route(point)
        return sampler.samples_haar_matchgates(same)

    def own_limit(self, point: Point) -> Scaled | None:
        sampler, same = self._route(point)
        return sampler.own_limit(same)

    def draw(self, key: int, first: int, count: int, points: Sequence[Point]) -> Draws:
        values, exponents = np.empty((len(points), count)), np.zeros(len(points), dtype=np.int64)
        for sampler, own in self._shares(points).items():
            draws = sampler.draw(key, first, count, list(own.values()))
            values[list(own)], exponents[list(own)] = draws.values, draws.exponents
        for row, point in enumerate(points):
            if self._is_known(point):
                values[row], exponents[row] = self._identity_excess(point)
        return Draws(values, exponents)

    def _is_known(self, point: Point) -> bool:
        return self.is_potential and not point.t

    def _identity_excess(self, point: Point) -> tuple[float, int]:
        """Return a draw and its exponent, for the overlap 1 or the trace 2^n."""
        haar, copies = self.case.haar_mean(point), point.k or 1
        power = 2 * copies * self.case.ensemble.n * (self.case.quantity == UNITARY) - haar.exponent
        exponent = max(power - LARGEST_POWER, 0)
        return math.ldexp(1 / haar.mantissa, power - exponent) - math.ldexp(1, -exponent), exponent

    def _find_route(self, point: Point) -> tuple[Sampler, Point]:
        case, same = equivalent(self.case, point) or (self.case, point)
        return self._samplers[case.ensemble], same

    def _shares(self, points: Sequence[Point]) -> dict[Sampler, dict[int, Point]]:
        """Return the points that each sampler is to draw, by their index in `points`."""
        shares: dict[Sampler, dict[int, Point]] = defaultdict(dict)
        for row, point in enumerate(points):
            if not self._is_known(point):
                sampler, same = self._route(point)
                shares[sampler][row] = same
        return shares
