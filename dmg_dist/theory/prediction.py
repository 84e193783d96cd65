"""The best answers that the solvers have: for `predict`, and as a check on sampled runs."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from dmg_dist.errors import InputError
from dmg_dist.job import Job
from dmg_dist.job.case import Case, Point
from dmg_dist.machine import usable_memory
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
# For a bound that needs another exact quantity than the one asked for.
_SECONDS_FOR_A_BOUND = 60.0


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


def predict_job(job: Job) -> list[Prediction]:
    """Return every prediction of a job, computed in this process."""
    memory = MEMORY_SHARE * usable_memory()
    cases = [case_and_points for sweep in job.sweeps for case_and_points in sweep.cases()]
    check_answerable(cases, memory=memory)
    return [each for case, points in cases for each in predict_case(case, points, memory=memory)]


def check_answerable(cases: Sequence[tuple[Case, Sequence[Point]]], *, memory: float) -> None:
    """Raise InputError if not one point would get a value, or at least a limiting law."""
    budget, reasons = Cost(ALLOWED_SECONDS, memory), []
    for case, points in cases:
        if best_assignments(case, points, budget):
            return
        for point in points:
            answer = _unanswered(case, point, budget)
            # On other protocols the exact solvers end at a few qubits, and the law is the answer.
            too_large = answer.status == ExactStatus.TOO_COSTLY and case.ensemble.is_global
            if isinstance(answer, context.UnsolvedMean) and not too_large:
                return
            reasons.append(answer.note)
    raise InputError(reasons[0])


def predict_case(case: Case, points: Sequence[Point], *, memory: float) -> list[Prediction]:
    """Return the predictions of one case in the order of its points, using `memory` bytes."""
    budget = Cost(ALLOWED_SECONDS, memory)
    answers: dict[Point, Sequence[Record]] = {}
    for solver, own, _ in best_assignments(case, points, budget):
        answers.update(zip(own, solver.solve(case, own), strict=True))
    related: dict[Point, Reference | None] = {}
    if case.quantity == "entropy":
        related = _related(case, "purity", points, budget)
    elif case.quantity == "trace_distance":
        related = _related(case, "state", points, Cost(_SECONDS_FOR_A_BOUND, memory))
    return [
        Prediction(case, p, answer, _beside(case, p, related.get(p) or _exact(answer)))
        for p in points
        for answer in answers.get(p) or [_unanswered(case, p, budget)]
    ]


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
    keeps_reason = reason.status == ExactStatus.TOO_COSTLY or reason.note.startswith("group:")
    return replace(unsolved, status=reason.status, note=reason.note) if keeps_reason else unsolved


def _related(
    case: Case, quantity: str, points: Sequence[Point], budget: Cost
) -> dict[Point, Reference | None]:
    """Return another quantity of the same ensemble at the same points."""
    other, plain = replace(case, quantity=quantity), [p._replace(observable=None) for p in points]
    found = exact_references(other, plain, seconds=budget.seconds, memory=budget.bytes)
    return dict(zip(points, found, strict=True))
