"""The best answers that the solvers have: for `predict`, and as a check on sampled runs."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from dmg_dist.errors import InputError
from dmg_dist.job.case import Case, Point
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.records.cost import Cost
from dmg_dist.records.exact import (
    ApproximateMean,
    ExactMean,
    ExactStatus,
    ExactValue,
    NoAnswer,
    Reference,
)
from dmg_dist.records.record import Record, flatten
from dmg_dist.theory import context
from dmg_dist.theory.refusals import why_unanswered
from dmg_dist.theory.registry import Assignment, affordable_assignments, best_assignments

# What the solvers may take for one case: this long, and this share of the memory.
ALLOWED_SECONDS = 2 * 3600.0
MEMORY_SHARE = 0.85
# The quantity from which a bound on another one follows, and the seconds that it is worth.
_BOUNDED_BY = {"entropy": ("purity", ALLOWED_SECONDS), "trace_distance": ("state", 60.0)}


@dataclass(frozen=True)
class Prediction(Record):
    """One row of `predict`. A spectrum or a distribution has several for each point.

    Attributes:
        case: The quantity and the ensemble.
        point: The depth, number of copies and so on.
        answer: What the solver found, or a `NoAnswer` that says why there is no value.
        context: The continuum laws and bounds that are shown beside the answer.
    """

    case: Case
    point: Point
    answer: Record
    context: Sequence[Record]

    @property
    def tau(self) -> float | None:
        """The depth in the natural units of the protocol: t / n for the global one."""
        return None if self.point.t is None else self.point.t / self.case.ensemble.depth_scale

    def columns(self) -> dict[str, Any]:
        """Return the labels, the answer and its context. The status is "ok" unless it has one."""
        row = flatten(self.case.labels(), self.point.labels(), self.answer, *self.context)
        return {"method": "exact", "status": "ok", "tau": self.tau, **row}


def check_answerable(cases: Sequence[tuple[Case, Sequence[Point]]], *, memory: float) -> None:
    """Raise InputError if not one point would get a value, or at least a limiting law."""
    budget, reasons = Cost(ALLOWED_SECONDS, memory), []
    for case, points in cases:
        if best_assignments(case, points, budget):
            return
        for point in points:
            answer = _unanswered(case, point, budget)
            if isinstance(answer, context.UnsolvedMean) and answer.status != ExactStatus.TOO_COSTLY:
                return
            reasons.append(answer.note)
    raise InputError(reasons[0])


def predict_case(
    case: Case,
    points: Sequence[Point],
    *,
    memory: float,
    seconds: float = ALLOWED_SECONDS,
    solve: bool = True,
) -> list[Prediction]:
    """Return the predictions of one case in the order of its points.

    The solvers may take `seconds` and `memory` bytes. Without `solve` they are left out, and the
    points get only their notes and limiting laws.
    """
    budget = Cost(seconds, memory)
    answers: dict[Point, Sequence[Record]] = {}
    for solver, own, _ in best_assignments(case, points, budget) if solve else ():
        answers.update(zip(own, solver.solve(case, own), strict=True))
    related: dict[Point, Reference | None] = {}
    if source := _source_of_bounds(case, points, budget):
        related = dict(zip(points, _references(*source), strict=True))
    return [
        Prediction(case, p, answer, _beside(case, p, related.get(p) or _exact(answer)))
        for p in points
        for answer in answers.get(p) or [_unanswered(case, p, budget)]
    ]


def case_cost(case: Case, points: Sequence[Point], solving: Cost, memory: float) -> Cost:
    """Return the cost of `predict_case`: that of `solving`, and of what stands beside it."""
    source = _source_of_bounds(case, points, Cost(ALLOWED_SECONDS, memory))
    costs = [solving, *(assignment.cost for assignment in (source[2] if source else ()))]
    return Cost(sum(cost.seconds for cost in costs), max(cost.bytes for cost in costs))


def exact_references(
    case: Case, points: Sequence[Point], *, seconds: float, memory: float
) -> list[Reference | None]:
    """Return the exact value of each point, or None where none is known or affordable.

    All points together may take `seconds` by the solvers' cost models, and `memory` bytes.
    """
    return _references(case, points, affordable_assignments(case, points, Cost(seconds, memory)))


def best_references(
    case: Case, points: Sequence[Point], *, seconds: float, memory: float
) -> list[Reference | None]:
    """Return `exact_references`, with approximate means in the gaps, within as much again."""
    return _references(case, points, best_assignments(case, points, Cost(seconds, memory)))


def _references(
    case: Case, points: Sequence[Point], assignments: Sequence[Assignment]
) -> list[Reference | None]:
    found: dict[Point, Reference | None] = {}
    for solver, own, _ in assignments:
        with suppress(InputError):
            for point, (answer, *more) in zip(own, solver.solve(case, own), strict=True):
                if isinstance(answer, ApproximateMean):
                    found[point] = Reference(answer.value, answer.excess, answer.excess_error)
                elif not more:
                    found[point] = _exact(answer)
    return [found.get(point) for point in points]


def _exact(answer: Record) -> Reference | None:
    if isinstance(answer, ExactMean):
        return Reference(answer.value, answer.excess)
    return Reference(Scaled(answer.value)) if isinstance(answer, ExactValue) else None


def _beside(case: Case, point: Point, mean: Reference | None) -> list[Record]:
    """Return the laws and bounds, except where there is no circuit or nothing to relax."""
    no_circuit = point.t and case.ensemble.n < case.ensemble.dopant.qubits
    no_decay = point.k == 1 and case.quantity not in ("unitary", "state")
    return [] if no_circuit or no_decay else context.beside(case, point, mean)


def _unanswered(case: Case, point: Point, budget: Cost) -> NoAnswer:
    """Say why a point has no value. A frame potential or an entropy still has its limits."""
    reason = why_unanswered(case, point, budget)
    has_limits = case.quantity in ("unitary", "state", "entropy")
    if not has_limits or reason.status == ExactStatus.DOPANT_TOO_WIDE:
        return reason
    unsolved = context.unsolved(case, point)
    # Off the global protocol, an exact value is out of reach for all but a few qubits.
    too_large = reason.status == ExactStatus.TOO_COSTLY and case.ensemble.is_global
    keeps_reason = too_large or reason.note.startswith(("group:", "state:"))
    return replace(unsolved, status=reason.status, note=reason.note) if keeps_reason else unsolved


def _source_of_bounds(
    case: Case, points: Sequence[Point], budget: Cost
) -> tuple[Case, list[Point], list[Assignment]] | None:
    """Return the case, points and solvers of the other quantity that bounds this one, if any."""
    if case.quantity not in _BOUNDED_BY:
        return None
    quantity, seconds = _BOUNDED_BY[case.quantity]
    other, plain = replace(case, quantity=quantity), [p._replace(observable=None) for p in points]
    allowed = Cost(min(seconds, budget.seconds), budget.bytes)
    return other, plain, affordable_assignments(other, plain, allowed)
