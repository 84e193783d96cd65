"""What a prediction is expected to take, and how far it has come."""

from dataclasses import dataclass

from dmg_dist.records.record import Record
from dmg_dist.records.row import Row


@dataclass(frozen=True)
class PartForecast(Record):
    """The expected work of one solver on one case, from the solver's cost model.

    Attributes:
        labels: The job keys that name the case.
        solver: The solver's name, or "none" for points that get only a note or a limiting law.
        points: The number of points that it answers.
        memory_bytes: Its peak memory.
        core_seconds: Its time on one core.
    """

    labels: Row
    solver: str
    points: int
    memory_bytes: float
    core_seconds: float


@dataclass(frozen=True)
class PredictionProgress:
    """How far a prediction has come.

    Attributes:
        points: The points of the job.
        points_finished: Those that have their rows.
        elapsed_seconds: The time since the start.
        expected_seconds: The time that the cost models give for the whole job on these workers.
    """

    points: int
    points_finished: int
    elapsed_seconds: float
    expected_seconds: float
