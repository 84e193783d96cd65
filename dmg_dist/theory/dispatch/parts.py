"""The points of a case, shared out among the solvers. Nothing is solved here."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import ENTROPY, PURITY, STATE, TRACE_DISTANCE
from dmg_dist.job.quantities.base import Quantity
from dmg_dist.records.cost import Cost
from dmg_dist.records.predicting import PartForecast
from dmg_dist.theory.dispatch.registry import Assignment, affordable_assignments, best_assignments

# What the solvers may take for one case: this long, and this share of the memory.
ALLOWED_SECONDS = 2 * 3600.0
MEMORY_SHARE = 0.85
# The quantity from which a bound on another one follows, and the seconds that it is worth.
_BOUNDED_BY: dict[Quantity, tuple[Quantity, float]] = {
    ENTROPY: (PURITY, ALLOWED_SECONDS),
    TRACE_DISTANCE: (STATE, 60.0),
}


@dataclass(frozen=True)
class BoundSource:
    """Another quantity, whose exact means bound the points of a part.

    Attributes:
        case: That quantity, of the same ensemble and input.
        points: One for each point of the part, in the same order.
        assignments: The solvers of those that are affordable.
    """

    case: Case
    points: list[Point]
    assignments: list[Assignment]


@dataclass(frozen=True)
class Part:
    """The points of one case that one solver answers in one call, or that no solver takes.

    Attributes:
        case: The quantity and the ensemble.
        points: The points.
        assignment: Their solver. Without one they get a note, and a law if there is one.
        bound_source: Where their bounds come from, unless it is from their own values.
        budget: What the solvers of the whole case may take.
    """

    case: Case
    points: list[Point]
    assignment: Assignment | None
    bound_source: BoundSource | None
    budget: Cost

    @property
    def cost(self) -> Cost:
        """The expected cost of the answers, and of the bounds beside them."""
        bounding = self.bound_source.assignments if self.bound_source else []
        costs = [each.cost for each in (self.assignment, *bounding) if each] or [Cost(0, 0)]
        return Cost(sum(cost.seconds for cost in costs), max(cost.bytes for cost in costs))

    @property
    def forecast(self) -> PartForecast:
        """The line of a dry run for this part."""
        seconds, size = self.cost
        solver = self.assignment.solver.entry.name if self.assignment else "none"
        return PartForecast(self.case.labels(), solver, len(self.points), size, seconds)


def parts_of(
    case: Case,
    points: Sequence[Point],
    *,
    memory: float,
    seconds: float = ALLOWED_SECONDS,
    exact: bool = False,
) -> list[Part]:
    """Give each point its best solver within `seconds` and `memory` bytes, if there is one.

    With `exact`, no approximate solver is asked.
    """
    budget = Cost(seconds, memory)

    def part(own: list[Point], assignment: Assignment | None) -> Part:
        return Part(case, own, assignment, _bound_source(case, own, budget), budget)

    assign = affordable_assignments if exact else best_assignments
    parts = [part(each.points, each) for each in assign(case, points, budget)]
    taken = {point for each in parts for point in each.points}
    left = [point for point in dict.fromkeys(points) if point not in taken]
    return [*parts, part(left, None)] if left else parts


def _bound_source(case: Case, points: Sequence[Point], budget: Cost) -> BoundSource | None:
    if case.quantity not in _BOUNDED_BY:
        return None
    quantity, seconds = _BOUNDED_BY[case.quantity]
    other = replace(case, quantity=quantity)
    plain = [point._replace(observable=None) for point in points]
    allowed = Cost(min(seconds, budget.seconds), budget.bytes)
    return BoundSource(other, plain, affordable_assignments(other, plain, allowed))
