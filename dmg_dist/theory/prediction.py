"""Exact answers from whichever solver has them: for `predict`, and as a check on sampled runs."""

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
from dmg_dist.records.exact import ExactMean, ExactValue, Reference
from dmg_dist.records.record import Record, flatten
from dmg_dist.theory import context
from dmg_dist.theory.refusals import ALLOWED_SECONDS, check_prediction
from dmg_dist.theory.registry import affordable_assignments

_MEMORY_SHARE = 0.85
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
    """Return every prediction of a job. If any part is out of reach, refuse before computing."""
    memory = _MEMORY_SHARE * usable_memory()
    cases = [case_and_points for sweep in job.sweeps for case_and_points in sweep.cases()]
    for case, points in cases:
        check_prediction(case, points, memory=memory)
    return [each for case, points in cases for each in predict_case(case, points, memory=memory)]


def predict_case(case: Case, points: Sequence[Point], *, memory: float) -> list[Prediction]:
    """Return the predictions of one case in the order of its points, using `memory` bytes."""
    answers: dict[Point, Sequence[Record]] = {}
    for solver, own, _ in check_prediction(case, points, memory=memory):
        answers.update(zip(own, solver.solve(case, own), strict=True))
    related: dict[Point, Reference | None] = {}
    if case.quantity == "entropy":
        related = _related(case, "purity", points, Cost(ALLOWED_SECONDS, memory))
    elif case.quantity == "trace_distance":
        related = _related(case, "state", points, Cost(_SECONDS_FOR_A_BOUND, memory))
    return [
        Prediction(case, p, answer, context.beside(case, p, related.get(p) or _reference(answer)))
        for p in points
        for answer in answers.get(p) or [context.unsolved(case, p)]
    ]


def exact_references(
    case: Case, points: Sequence[Point], *, seconds: float, memory: float
) -> list[Reference | None]:
    """Return the exact value of each point, or None where none is known or affordable.

    All points together may take `seconds` by the solvers' cost models, and `memory` bytes.
    """
    found: dict[Point, Reference | None] = {}
    for solver, own, _ in affordable_assignments(case, points, Cost(seconds, memory)):
        with suppress(InputError):
            for point, answers in zip(own, solver.solve(case, own), strict=True):
                found[point] = _reference(answers[0]) if len(answers) == 1 else None
    return [found.get(point) for point in points]


def _reference(answer: Record) -> Reference | None:
    if isinstance(answer, ExactMean):
        return Reference(answer.value, answer.excess)
    return Reference(Scaled(answer.value)) if isinstance(answer, ExactValue) else None


def _related(
    case: Case, quantity: str, points: Sequence[Point], budget: Cost
) -> dict[Point, Reference | None]:
    """Return another quantity of the same ensemble at the same points."""
    other, plain = replace(case, quantity=quantity), [p._replace(observable=None) for p in points]
    found = exact_references(other, plain, seconds=budget.seconds, memory=budget.bytes)
    return dict(zip(points, found, strict=True))
