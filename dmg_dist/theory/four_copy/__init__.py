"""Exact twirled states of four copies."""

from collections.abc import Sequence

from dmg_dist.job.case import Case, Point, Row
from dmg_dist.job.cost import Cost


def covers(case: Case, point: Point) -> bool:
    return False


def cost(case: Case, points: Sequence[Point]) -> Cost:
    raise NotImplementedError


def solve(case: Case, points: Sequence[Point]) -> list[list[Row]]:
    raise NotImplementedError
