"""Exact results for shadows."""

from collections.abc import Sequence

from dmg_dist.job.case import Case, Point, Row
from dmg_dist.job.cost import Cost


def covers(case: Case, point: Point) -> bool:
    return False


def cost(case: Case, points: Sequence[Point]) -> Cost:
    return Cost(0.0, 0.0)


def solve(case: Case, points: Sequence[Point]) -> list[list[Row]]:
    return [[] for _ in points]
