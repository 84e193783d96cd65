"""The solver for glued circuits: which method answers which point."""

from collections.abc import Sequence

from dmg_dist.circuits.features import Feature
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import ADDITIVE_ERROR, GLUED_PLAN, RELATIVE_ERROR
from dmg_dist.records.cost import Cost
from dmg_dist.records.record import Record
from dmg_dist.theory.glued import errors, means, plan
from dmg_dist.theory.glued.chain import widest_patch
from dmg_dist.theory.transfer.exact_means import Engine, depths_of, forms_of, is_two_copy_mean

# A plan is asked of the global circuits that will be its blocks.
SUPPORTS = Feature.GLUED | Feature.GLOBAL | Feature.INPUT_STATE

_DESIGN_ERRORS = (RELATIVE_ERROR, ADDITIVE_ERROR)


def covers(case: Case, point: Point) -> bool:
    """Say whether one of the methods gives the exact answer, whatever it costs."""
    ensemble = case.ensemble
    if case.quantity == GLUED_PLAN:
        return point.epsilon is not None and plan.covers(ensemble, point.epsilon)
    if not ensemble.patches:
        return False
    if case.quantity in _DESIGN_ERRORS:
        return case.from_vacuum and widest_patch(ensemble) <= errors.MAX_PATCH and point.k == 2
    return is_two_copy_mean(case, point) and means.covers(case)


def cost(case: Case, points: Sequence[Point]) -> Cost:
    """Estimate one call of `solve`."""
    if case.quantity == GLUED_PLAN:
        return plan.cost(case.ensemble, [point.epsilon or 0 for point in points])
    if case.quantity in _DESIGN_ERRORS:
        return errors.cost(case.ensemble, depths_of(points))
    return means.cost(case, depths_of(points), forms_of(case, points))


def solve(case: Case, points: Sequence[Point]) -> list[list[Record]]:
    """Return one answer for each point."""
    if case.quantity == GLUED_PLAN:
        return [[plan.plan(case.ensemble, point.epsilon or 0)] for point in points]
    if case.quantity in _DESIGN_ERRORS:
        return [[errors.design_error(case.ensemble, case.quantity, p.t or 0)] for p in points]
    return Engine(means.potential_excesses, means.differences).solve(case, points)
