"""What an exact method offers to `predict` and to the coordinator."""

from collections.abc import Sequence
from typing import Protocol

from dmg_dist.job.case import Case, Point
from dmg_dist.records.cost import Cost
from dmg_dist.records.row import Row


class Solver(Protocol):
    """A module with these three functions. The first two are instant and import no numba."""

    def covers(self, case: Case, point: Point) -> bool:
        """Say whether the method gives the exact answer here, whatever it costs."""

    def cost(self, case: Case, points: Sequence[Point]) -> Cost:
        """Estimate one call of `solve`, without overflow at any size."""

    def solve(self, case: Case, points: Sequence[Point]) -> list[list[Row]]:
        """Return the result fields of each point: one row, or several for a spectrum.

        The caller adds the labels of case and point. Where the physics has no answer, `value`
        is None, `status` names the reason and `note` explains it.
        """
