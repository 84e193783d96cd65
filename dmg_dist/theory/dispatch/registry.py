"""Which solver takes which points, and how many of them it can afford."""

from bisect import bisect_left
from collections.abc import Sequence
from importlib import import_module
from types import ModuleType
from typing import NamedTuple, cast

from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.records.cost import Cost
from dmg_dist.theory.dispatch.solver import Solver

Tiers = Sequence[tuple[str, ...]]

# The first tier that covers a point takes it, and within a tier the cheapest solver does.
# Later tiers are not even imported.
SOLVERS: Tiers = (
    ("limits.trivial",),
    ("limits.undoped",),
    ("global_.two_copy",),
    ("global_.three_copy", "global_.recoupling"),
    ("global_.four_copy",),
    ("protocols",),
    ("protocols.output_means",),
    ("shadows",),
    ("dispatch.depth",),
)
# For the points that no exact solver covers or can afford. Each tier, the most accurate first,
# takes what it can afford of those that are still left.
APPROXIMATE_SOLVERS: Tiers = (("global_.four_copy_wells",), ("lattice",))


class Assignment(NamedTuple):
    """The points that one solver will take, and what it expects them to cost."""

    solver: Solver
    points: list[Point]
    cost: Cost

    @property
    def solver_name(self) -> str:
        """The solver's name in a dry run."""
        name = cast(ModuleType, self.solver).__name__.removeprefix("dmg_dist.theory.")
        return name.removeprefix("limits.").removeprefix("global_.").removeprefix("dispatch.")


def solvers_for(case: Case, point: Point, tiers: Tiers = SOLVERS) -> tuple[Solver, ...]:
    """Return the solvers of the first tier that covers a point; none if no tier does."""
    for tier in tiers:
        modules = (cast(Solver, import_module(f"dmg_dist.theory.{name}")) for name in tier)
        suited = (s for s in modules if case.features in s.SUPPORTS)
        if able := tuple(solver for solver in suited if solver.covers(case, point)):
            return able
    return ()


def best_assignments(case: Case, points: Sequence[Point], budget: Cost) -> list[Assignment]:
    """Assign what the budget allows to exact solvers, and what is left to approximate ones."""
    chosen = affordable_assignments(case, points, budget)
    for tier in APPROXIMATE_SOLVERS:
        taken = {point for assignment in chosen for point in assignment.points}
        left = [point for point in points if point not in taken]
        chosen += affordable_assignments(case, left, budget, [tier])
    return chosen


def affordable_assignments(
    case: Case, points: Sequence[Point], budget: Cost, tiers: Tiers = SOLVERS
) -> list[Assignment]:
    """Assign as many covered points as the budget allows, the cheap ones first."""
    by_solvers: dict[tuple[Solver, ...], list[Point]] = {}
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


def _cheapest_part(solver: Solver, case: Case, points: list[Point], budget: Cost) -> Assignment:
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
