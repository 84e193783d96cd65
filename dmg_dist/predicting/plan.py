"""Splitting a job into parts that can be computed side by side. Nothing is solved here."""

from dataclasses import dataclass

from dmg_dist.errors import InputError
from dmg_dist.inputs.values import parse_integer
from dmg_dist.job import Job
from dmg_dist.job.case import Case
from dmg_dist.job.misfits import Misfit
from dmg_dist.job.point import Point
from dmg_dist.machine import usable_cores, usable_memory
from dmg_dist.predicting.advice import with_sampling_advice
from dmg_dist.theory.dispatch.parts import MEMORY_SHARE, Part, parts_of
from dmg_dist.theory.dispatch.refusals import check_answerable

_MOST_WORKERS = 1024


@dataclass(frozen=True)
class PredictionPlan:
    """All the work of a prediction.

    Attributes:
        cases: Each case with its points, in the order of the output.
        parts: The same points, shared out among the solvers.
        misfits: The combinations of keys that cannot exist.
        workers: The processes that may run at once, so that their parts fit the memory together.
    """

    cases: list[tuple[Case, list[Point]]]
    parts: list[Part]
    misfits: list[Misfit]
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
    parts = [part for case, points in cases for part in parts_of(case, points, memory=memory)]
    try:
        check_answerable(parts)
    except InputError as error:
        case, points = cases[0]
        raise InputError(with_sampling_advice(str(error), case, points[0])) from None
    largest = sorted((part.cost.bytes for part in parts), reverse=True)[:cores]
    while len(largest) > 1 and sum(largest) > memory:
        largest.pop()
    return PredictionPlan(cases, parts, job.misfits(), len(largest))
