"""The best answers that the solvers have: for `predict`, and as a check on sampled runs."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from dmg_dist.errors import InputError
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities.frame_potentials import FramePotential
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.records.cost import Cost
from dmg_dist.records.exact import ApproximateMean, ExactMean, ExactValue, Reference
from dmg_dist.records.record import Record, flatten
from dmg_dist.theory.dispatch import context
from dmg_dist.theory.dispatch.fallback import answers_of
from dmg_dist.theory.dispatch.parts import ALLOWED_SECONDS, Part, parts_of
from dmg_dist.theory.dispatch.refusals import unanswered
from dmg_dist.theory.dispatch.registry import (
    Assignment,
    affordable_assignments,
    best_assignments,
    is_beyond_known_depth,
)
from dmg_dist.theory.dispatch.stand_ins import simplest_form
from dmg_dist.theory.solver import lacks_room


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


def predict_case(
    case: Case, points: Sequence[Point], *, memory: float, seconds: float = ALLOWED_SECONDS
) -> list[Prediction]:
    """Return the predictions of one case in the order of its points.

    The solvers may take `seconds` and `memory` bytes.
    """
    found: dict[Point, list[Prediction]] = {}
    for part in parts_of(case, points, memory=memory, seconds=seconds):
        found |= predict_part(part)
    return [prediction for point in points for prediction in found[point]]


def predict_part(part: Part) -> dict[Point, list[Prediction]]:
    """Return the predictions of each point of a part."""
    case, points = part.case, part.points
    if part.assignment:
        answers = answers_of(case, part.assignment, part.budget, exact_too=True)
    else:
        answers = [[unanswered(case, point, part.budget)] for point in points]
    if source := part.bound_source:
        means = _references(source.case, source.points, source.assignments, part.budget)
    else:
        means = [_exact(own[0]) for own in answers]
    found = {}
    for point, own, mean in zip(points, answers, means, strict=True):
        beside = _beside(case, point, mean)
        found[point] = [Prediction(case, point, answer, beside) for answer in own]
    return found


def exact_references(
    case: Case, points: Sequence[Point], *, seconds: float, memory: float
) -> list[Reference | None]:
    """Return the exact value of each point, or None where none is known or affordable.

    All points together may take `seconds` by the solvers' cost models, and `memory` bytes.
    """
    budget = Cost(seconds, memory)
    return _references(case, points, affordable_assignments(case, points, budget), budget)


def best_references(
    case: Case, points: Sequence[Point], *, seconds: float, memory: float
) -> list[Reference | None]:
    """Return `exact_references`, with approximate means in the gaps, within as much again."""
    budget = Cost(seconds, memory)
    return _references(case, points, best_assignments(case, points, budget), budget)


def _references(
    case: Case, points: Sequence[Point], assignments: Sequence[Assignment], budget: Cost
) -> list[Reference | None]:
    found: dict[Point, Reference | None] = {}
    for each in assignments:
        with suppress(InputError):
            for point, (answer, *more) in zip(
                each.points, answers_of(case, each, budget), strict=True
            ):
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
    if is_beyond_known_depth(case, point):
        return []
    case, point = simplest_form(case, point)
    no_decay = point.k == 1 and not isinstance(case.quantity, FramePotential)
    return [] if lacks_room(case, point) or no_decay else context.beside(case, point, mean)
