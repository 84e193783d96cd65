"""The estimate that a classical shadow gives of an observable (Sec. VIII A)."""

from dmg_dist.job.point import Point
from dmg_dist.job.quantities.base import Quantity

INVERSES = ("haar", "exact")


class Shadow(Quantity):
    """The mean of the estimator of Eq. (117), over circuits and measurement outcomes."""

    name = "shadow"
    axes = ("observable", "inverse", "t")
    state_keys = ("state", "target")
    sampled = True

    def typical_points(self, n: int) -> list[Point]:
        return [Point(observable="fidelity", inverse="haar")]
