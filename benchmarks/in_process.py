"""Jobs run as the coordinator runs them, batch by batch, but without a cluster or a store."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.records.exact import Reference
from dmg_dist.samplers.base import Sampler
from dmg_dist.samplers.registry import sampler_for
from dmg_dist.samplers.stream import Stream
from dmg_dist.stats.convergence import Curve
from dmg_dist.stats.estimates import estimates_of
from dmg_dist.stats.mismatch import flag_mismatches
from dmg_dist.stats.tally import Goal, Tally, summarise


def sample_curve(
    sampler: Sampler,
    stream: Stream,
    points: Sequence[Point],
    goal: Goal,
    exact: Sequence[Reference | None],
) -> Curve:
    """Sample the points of one stream until each has reached the goal."""
    tally = Tally(sampler, stream.schedule, points, [goal] * len(points))
    counts, means = [], []
    while (batch := tally.frontier) is not None:
        first = stream.schedule.start(batch)
        found = summarise(sampler, stream.key, first, points, tally.wanted(batch))
        tally.add(batch, found)
        counts.append(found.count)
        means.append(found.unscaled(found.mean))
    options = {"method": stream.method, "rel_error": goal.rel_error, "seconds_per_draw": 0}
    estimates = flag_mismatches(estimates_of(sampler, points, tally.summary, exact, **options))
    return Curve(stream.case, stream.method, estimates, np.array(counts), np.array(means))


def draws(method: str, case: Case, points: Sequence[Point], count: int) -> NDArray[np.float64]:
    """Return [point, draw] of one stream."""
    found = sampler_for(method, case).draw(1, 0, count, points)
    return np.ldexp(found.values, found.exponents[:, None])
