"""Splitting a job into parts that can be computed side by side. Nothing is solved here."""

from collections.abc import Sequence
from dataclasses import dataclass

from dmg_dist.errors import InputError
from dmg_dist.inputs.values import parse_integer
from dmg_dist.job import Job
from dmg_dist.job.case import Case, Point
from dmg_dist.job.misfits import Misfit
from dmg_dist.machine import usable_cores, usable_memory
from dmg_dist.predicting.advice import with_sampling_advice
from dmg_dist.records.cost import Cost
from dmg_dist.records.predicting import PartForecast
from dmg_dist.theory.prediction import ALLOWED_SECONDS, MEMORY_SHARE, case_cost, check_answerable
from dmg_dist.theory.registry import best_assignments

_MOST_WORKERS = 1024
_NO_SOLVER = "none"


@dataclass(frozen=True)
class Part:
    """The points of one case that one solver answers in one call, and its expected cost."""

    case: Case
    points: list[Point]
    solver: str
    cost: Cost

    @property
    def is_solved(self) -> bool:
        """Whether a solver takes these points. The others get a note, and a law if there is one."""
        return self.solver != _NO_SOLVER

    @property
    def forecast(self) -> PartForecast:
        """The line of a dry run for this part."""
        seconds, size = self.cost
        return PartForecast(self.case.labels(), self.solver, len(self.points), size, seconds)


@dataclass(frozen=True)
class PredictionPlan:
    """All the work of a prediction.

    Attributes:
        cases: Each case with its points, in the order of the output.
        parts: The same points, shared out among the solvers.
        misfits: The combinations of keys that cannot exist.
        memory: The bytes that all running parts may take together.
        workers: The processes that may run at once.
    """

    cases: list[tuple[Case, list[Point]]]
    parts: list[Part]
    misfits: list[Misfit]
    memory: float
    workers: int

    @property
    def seconds(self) -> float:
        """The expected time: that of an even share of the work, or of the longest part."""
        times = [part.cost.seconds for part in self.parts]
        return max(sum(times) / self.workers, *times)


def plan_prediction(job: Job, workers: int | None = None) -> PredictionPlan:
    """Choose a solver for each point. `workers` defaults to the usable cores.

    Raises:
        InputError: No point of the job has an answer within the limits of time and memory.
    """
    cores = (
        usable_cores() if workers is None else parse_integer(workers, "workers", 1, _MOST_WORKERS)
    )
    memory = MEMORY_SHARE * usable_memory()
    cases = job.cases()
    try:
        check_answerable(cases, memory=memory)
    except InputError as error:
        case, points = cases[0]
        raise InputError(with_sampling_advice(str(error), case, points[0])) from None
    parts = [part for case, points in cases for part in _parts(case, points, memory)]
    largest = sorted((part.cost.bytes for part in parts), reverse=True)[:cores]
    while len(largest) > 1 and sum(largest) > memory:
        largest.pop()
    return PredictionPlan(cases, parts, job.misfits(), memory, len(largest))


def _parts(case: Case, points: Sequence[Point], memory: float) -> list[Part]:
    budget = Cost(ALLOWED_SECONDS, memory)
    parts = [
        Part(case, own, _name_of(solver), case_cost(case, own, cost, memory))
        for solver, own, cost in best_assignments(case, points, budget)
    ]
    taken = {point for part in parts for point in part.points}
    if left := [point for point in points if point not in taken]:
        parts.append(Part(case, left, _NO_SOLVER, case_cost(case, left, Cost(0, 0), memory)))
    return parts


def _name_of(solver: object) -> str:
    return str(getattr(solver, "__name__", solver)).removeprefix("dmg_dist.theory.")
