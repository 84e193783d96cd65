"""Splitting a job into parts that can be computed side by side. Nothing is solved here."""

from collections.abc import Container, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from dmg_dist.errors import InputError
from dmg_dist.inputs.values import parse_integer
from dmg_dist.job import Job
from dmg_dist.job.case import Case
from dmg_dist.job.misfits import Misfit
from dmg_dist.job.notes import linked_angle_note
from dmg_dist.job.point import Point
from dmg_dist.machine import usable_cores, usable_memory
from dmg_dist.predicting.advice import with_sampling_advice
from dmg_dist.theory.dispatch.parts import MEMORY_SHARE, Part, parts_of
from dmg_dist.theory.dispatch.refusals import check_answerable

if TYPE_CHECKING:
    from dmg_dist.clusters import Cluster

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
        return max([sum(times) / self.workers, *times])


def plan_prediction(
    job: Job,
    workers: int | None = None,
    *,
    exact: bool = False,
    cluster: "Cluster | None" = None,
    done: Mapping[Case, Container[Point]] | None = None,
) -> PredictionPlan:
    """Choose a solver for each point that is not `done`, and with `exact` no approximate one.

    Without a `cluster`, the work is planned for `workers` local ones, or for the usable cores.

    Raises:
        InputError: No point of the job has an answer within the limits of time and memory.
    """
    cores = (
        usable_cores() if workers is None else parse_integer(workers, "workers", 1, _MOST_WORKERS)
    )
    memory = (cluster and cluster.worker_memory) or MEMORY_SHARE * usable_memory()
    cases = job.cases()
    parts: list[Part] = []
    for case, points in cases:
        finished = (done or {}).get(case, ())
        if left := [point for point in points if point not in finished]:
            parts += parts_of(case, left, memory=memory, exact=exact)
    try:
        if not done:
            check_answerable(parts)
    except InputError as error:
        case, points = cases[0]
        note = " ".join(filter(None, [str(error), linked_angle_note(case.ensemble)]))
        if exact and any(part.assignment for part in parts_of(case, points, memory=memory)):
            note += " Without `exact`, an approximate method would be tried."
        raise InputError(with_sampling_advice(note, case, points[0])) from None
    if cluster:
        return PredictionPlan(cases, parts, job.misfits(), cluster.expected_workers or cores)
    largest = sorted((part.cost.bytes for part in parts), reverse=True)[:cores]
    while len(largest) > 1 and sum(largest) > memory:
        largest.pop()
    return PredictionPlan(cases, parts, job.misfits(), len(largest) or 1)
