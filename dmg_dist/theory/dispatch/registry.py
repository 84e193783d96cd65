"""Which solver takes which points, and how many of them it can afford."""

from bisect import bisect_left
from collections.abc import Sequence
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.records.cost import Cost
from dmg_dist.theory.dispatch.solver_table import APPROXIMATE_SOLVERS, SOLVERS, Tiers
from dmg_dist.theory.dispatch.stand_ins import Route, simplest_form
from dmg_dist.theory.solver import lacks_room

# Equal routes are one object.
_route = lru_cache(maxsize=256)(Route)
# Exact answers that take longer than this give way to approximate ones that take the shorter time.
_SLOW_SECONDS = 180.0
_QUICK_SECONDS = 45.0


class Assignment(NamedTuple):
    """The points that one solver will take, and what it expects them to cost."""

    solver: Route
    points: list[Point]
    cost: Cost


def is_beyond_known_depth(case: Case, point: Point) -> bool:
    """Say whether a point needs layers that were not read. One without a depth needs them all."""
    known = case.ensemble.protocol.known_depth
    return known is not None and (point.t is None or point.t > known)


def solvers_for(case: Case, point: Point, tiers: Tiers = SOLVERS) -> tuple[Route, ...]:
    """Return the solvers of the first tier that covers a point; none if no tier does.

    Each tier is offered the point's simplest form first, and then the point as given.
    """
    same, same_point = simplest_form(case, point)
    if is_beyond_known_depth(case, point) or lacks_room(same, same_point):
        return ()
    stand_ins: list[Ensemble | None] = [] if same is case else [same.ensemble]
    # Solvers may assume that a dopant sometimes acts.
    stand_ins += [None] if case.ensemble.dopant.acting else []
    for tier, stand_in in product(tiers, stand_ins):
        routes = (_route(entry, stand_in) for entry in tier)
        if able := tuple(route for route in routes if route.covers(case, point)):
            return able
    return ()


def best_assignments(case: Case, points: Sequence[Point], budget: Cost) -> list[Assignment]:
    """Assign points to exact solvers, or to approximate ones where those are far quicker.

    What no exact solver covers or can afford goes to the approximate ones too.
    """
    chosen = affordable_assignments(case, points, budget)
    if _seconds(chosen) > _SLOW_SECONDS:
        exact = [point for assignment in chosen for point in assignment.points]
        brief = Cost(_QUICK_SECONDS, budget.bytes)
        quick = affordable_assignments(case, exact, brief)
        stand_ins = _approximations(case, _left(exact, quick), brief)
        quick += stand_ins + affordable_assignments(case, _left(exact, quick + stand_ins), budget)
        if stand_ins and not _left(exact, quick) and _seconds(quick) < _seconds(chosen) / 2:
            chosen = quick
    return chosen + _approximations(case, _left(points, chosen), budget)


def tiers_after(solver: Route) -> Tiers | None:
    """Return the approximate solvers that are asked after this one; None if it is exact."""
    for index, tier in enumerate(APPROXIMATE_SOLVERS):
        if solver.entry in tier:
            return APPROXIMATE_SOLVERS[index + 1 :]
    return None


def _approximations(case: Case, points: Sequence[Point], budget: Cost) -> list[Assignment]:
    chosen: list[Assignment] = []
    for tier in APPROXIMATE_SOLVERS:
        chosen += affordable_assignments(case, _left(points, chosen), budget, [tier])
    return chosen


def _left(points: Sequence[Point], chosen: Sequence[Assignment]) -> list[Point]:
    taken = {point for assignment in chosen for point in assignment.points}
    return [point for point in points if point not in taken]


def _seconds(chosen: Sequence[Assignment]) -> float:
    return sum(assignment.cost.seconds for assignment in chosen)


def affordable_assignments(
    case: Case, points: Sequence[Point], budget: Cost, tiers: Tiers = SOLVERS
) -> list[Assignment]:
    """Assign as many covered points as the budget allows, the cheap ones first."""
    by_solvers: dict[tuple[Route, ...], list[Point]] = {}
    for point in dict.fromkeys(points):
        if solvers := solvers_for(case, point, tiers):
            by_solvers.setdefault(solvers, []).append(point)
    groups = list(by_solvers.items())
    groups.sort(key=lambda group: min(solver.cost(case, group[1]).seconds for solver in group[0]))
    chosen = []
    for solvers, own in groups:
        offers = (_cheapest_part(solver, case, own, budget) for solver in solvers)
        best = min(offers, key=lambda offer: (-len(offer.points), offer.cost.seconds))
        if best.points:
            chosen.append(best)
            budget = Cost(budget.seconds - best.cost.seconds, budget.bytes)
    return chosen


def _cheapest_part(solver: Route, case: Case, points: list[Point], budget: Cost) -> Assignment:
    """Return as many of the points as fit the budget together, taking the cheapest first."""

    def fits(cost: Cost) -> bool:
        return cost.seconds <= budget.seconds and cost.bytes <= budget.bytes

    if fits(whole := solver.cost(case, points)):
        return Assignment(solver, points, whole)
    alone = {point: solver.cost(case, [point]) for point in points}
    ranked = sorted((point for point in points if fits(alone[point])), key=alone.__getitem__)
    sizes = range(1, len(ranked) + 1)
    kept = ranked[: bisect_left(sizes, True, key=lambda n: not fits(solver.cost(case, ranked[:n])))]
    return Assignment(solver, kept, solver.cost(case, kept) if kept else Cost(0, 0))
