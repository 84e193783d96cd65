"""What a job is expected to take, as a dry run reports it."""

from dataclasses import dataclass

from dmg_dist.records.record import Record
from dmg_dist.records.row import Row


@dataclass(frozen=True)
class StreamForecast(Record):
    """The expected work for one case by one method, from the sampler's cost model.

    Attributes:
        labels: The job keys that name the case.
        method: The sampling method.
        points: The number of points, which share their samples.
        samples: The most samples that any point may take.
        batches: The batches that hold them.
        memory_bytes: The peak memory of one task.
        core_seconds: The time that one core would take for all of it.
    """

    labels: Row
    method: str
    points: int
    samples: int
    batches: int
    memory_bytes: float
    core_seconds: float


@dataclass(frozen=True)
class Forecast:
    """The expected work for a whole job.

    Attributes:
        streams: The work for each case and method.
        cluster: A description of the workers that would do it.
        seconds: The time on those workers.
        may_end_early: Whether `seconds` is only a ceiling, as `rel_error` may be met sooner.
        unsampled: The rows of the points that no method can sample.
        warnings: What a run would say before it starts.
    """

    streams: list[StreamForecast]
    cluster: str
    seconds: float
    may_end_early: bool
    unsampled: list[Row]
    warnings: list[str]
