"""Asking another solver when an approximate one finds, on solving, that it has no good number."""

import math

from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.records.cost import Cost
from dmg_dist.records.exact import ApproximateMean, ApproximateValue, NoAnswer
from dmg_dist.records.record import Record
from dmg_dist.theory.dispatch.registry import Assignment, affordable_assignments, tiers_after

# An approximation stands in for an affordable exact value only within this relative error.
_SMALL_ERROR = 0.05


def answers_of(
    case: Case, assignment: Assignment, budget: Cost, *, exact_too: bool = False
) -> list[list[Record]]:
    """Return the answers of an assignment's points, with later approximate solvers in its gaps.

    With `exact_too`, the exact solvers then take the points that still lack a small error.
    """
    answers: dict[Point, list[Record]] = {}

    def solve(assignments: list[Assignment]) -> None:
        for solver, points, _ in assignments:
            answers.update(zip(points, solver.solve(case, points), strict=True))

    solve([assignment])
    if (later := tiers_after(assignment.solver)) is not None:
        for tier in later:
            gaps = [point for point, own in answers.items() if isinstance(own[0], NoAnswer)]
            solve(affordable_assignments(case, gaps, budget, [tier]))
        if exact_too:
            rough = [point for point, own in answers.items() if _is_rough(own[0])]
            solve(affordable_assignments(case, rough, budget))
    return [answers[point] for point in assignment.points]


def _is_rough(answer: Record) -> bool:
    if isinstance(answer, ApproximateMean):
        error, excess = answer.excess_error.log10(), answer.excess.log10()
        return error is not None and (excess is None or error - excess > math.log10(_SMALL_ERROR))
    if isinstance(answer, ApproximateValue):
        return answer.value_error > _SMALL_ERROR * abs(answer.value)
    return isinstance(answer, NoAnswer)
