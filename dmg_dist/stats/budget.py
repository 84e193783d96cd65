"""What the user asks of a point, and the most draws that it gets for that."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from dmg_dist.job.point import Point
from dmg_dist.samplers.base import Sampler
from dmg_dist.samplers.schedule import typical_seconds

# The modelled time on one core that a point may use when only a precision is asked for.
DEFAULT_CORE_SECONDS = 600
LEAST_DEFAULT_DRAWS = 1024
UNLIMITED = 2**53


class Goal(NamedTuple):
    """What the user asked of a point, which decides when it stops.

    Attributes:
        samples: The most samples to take. Without it, a point has no limit if there is a
            `time_limit`, and a default budget otherwise.
        rel_error: The precision at which the point stops early.
        time_limit: The seconds after which the coordinator stops the point.
    """

    samples: int | None = None
    rel_error: float | None = None
    time_limit: float | None = None


def budgets_of(
    sampler: Sampler, points: Sequence[Point], goals: Sequence[Goal | None]
) -> list[int]:
    """Return the most draws that each point gets. None depends on the other points."""
    typical = typical_seconds(sampler)

    def budget(point: Point, goal: Goal | None) -> int:
        if goal is None:
            return 0
        if goal.samples:
            return -(-goal.samples // sampler.samples_per_draw)
        if goal.time_limit:
            return UNLIMITED
        # A dearer point gets fewer draws, by powers of two so that many points stop together.
        halvings = round(math.log2(max(sampler.cost([point]).seconds / typical, 1)))
        return max(LEAST_DEFAULT_DRAWS, int(DEFAULT_CORE_SECONDS / typical) >> halvings)

    return list(map(budget, points, goals))
