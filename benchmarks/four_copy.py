"""Exact curves of the state 4-frame potential, at every depth up to t = 2n."""

from collections.abc import Iterator

from benchmarks.harness import Figure, seconds_of
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.theory.global_ import recoupling


def whole_curve(n: int) -> tuple[Case, list[Point]]:
    return Case("state", Ensemble(n)), [Point(t=t, k=4) for t in range(2 * n + 1)]


def curve_figures(n: int, seconds_allowed: float) -> Iterator[Figure]:
    """Time one curve from scratch, and compare with the cost that decides what is refused."""
    case, points = whole_curve(n)
    seconds = seconds_of(lambda: recoupling.solve(case, points))
    yield Figure(f"whole curve, n = {n}", seconds, "s", at_most=seconds_allowed)
    ratio = seconds / recoupling.cost(case, points).seconds
    yield Figure(f"time over its estimate, n = {n}", ratio, "x", at_least=1 / 3, at_most=3)


def measure() -> Iterator[Figure]:
    for n, seconds_allowed in ((16, 5), (32, 180), (48, 1800)):
        yield from curve_figures(n, seconds_allowed)
