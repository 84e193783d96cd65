"""The state and progress of a run, which is one call of `submit` or `merge` on a store."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from enum import StrEnum
from typing import Any, NamedTuple

from dmg_dist.records.record import Record
from dmg_dist.records.row import Row


class RunState(StrEnum):
    """Where a run stands.

    A suspended run is paused, as by Ctrl-Z. A dead one vanished without recording its end, as
    after a power cut.
    """

    RUNNING = "running"
    SUSPENDED = "suspended"
    FINISHED = "finished"
    CANCELLED = "cancelled"
    FAILED = "failed"
    DEAD = "dead"

    @property
    def is_live(self) -> bool:
        """Whether the run still holds its store."""
        return self in (RunState.RUNNING, RunState.SUSPENDED)


@dataclass(frozen=True)
class Progress(Record):
    """How far a run has come. Counts leave out what earlier runs drew, and rates the start-up.

    Attributes:
        points: The points that the job asks for.
        points_finished: Those that need no more draws.
        fraction: The elapsed share of the expected time, from 0 to 1.
        elapsed_seconds: The time since the job was submitted.
        eta_seconds: The expected time still to go; None before the first result.
        workers: The workers that are connected.
        busy_cores: The mean number of cores that were drawing.
        batches_drawn: The batches that workers have returned.
        samples_drawn: The samples in them. A sample that serves several points counts once.
        batches_per_second: The mean rate of batches; None before the second result.
        samples_per_second: The same for samples.
    """

    points: int
    points_finished: int
    fraction: float
    elapsed_seconds: float
    eta_seconds: float | None
    workers: int
    busy_cores: float | None
    batches_drawn: int
    samples_drawn: int
    batches_per_second: float | None
    samples_per_second: float | None


class RunUpdate(NamedTuple):
    """What a live display is told during a run: its progress, and the store's current rows."""

    progress: Progress
    rows: Sequence[Row]


@dataclass(frozen=True)
class RunStatus(Record):
    """The latest run on a store. Its process and times are None if the run's record is lost.

    Attributes:
        store: The store's address.
        state: Whether the run goes on, or how it ended.
        message: Why it ended early, or what to do about a suspended or dead run.
        seeds: The seeds of the stored draws.
        host: The machine of the run's coordinator.
        pid: The coordinator's process on that machine.
        started: When the run began, in seconds since 1970 by the clock of its host.
        updated: When it last wrote its record, likewise.
        progress: None for a merge, and before a run's first report.
        rows: The number of result rows.
        statuses: How many rows have each status.
        seconds_needed: The most time on one core that any row still needs.
        log: The latest lines of the log, oldest first.
        waiting: What a live run is waiting for, such as workers or the store; otherwise None.
    """

    store: str
    state: RunState
    message: str | None
    seeds: list[int]
    host: str | None
    pid: int | None
    started: float | None
    updated: float | None
    progress: Progress | None
    rows: int
    statuses: dict[str, int]
    seconds_needed: float | None
    log: list[str]
    waiting: str | None = None

    def columns(self) -> dict[str, Any]:
        """Return the same columns, in the same order, whether or not there is progress."""
        columns = super().columns()
        after_progress = ("rows", "statuses", "seconds_needed", "log", "waiting")
        last = {name: columns.pop(name) for name in after_progress}
        for field in fields(Progress):
            columns.setdefault(field.name, None)
        if self.state != RunState.RUNNING:
            columns["workers"] = 0
        return columns | last
