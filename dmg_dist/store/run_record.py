"""The record of the latest run on a store, which `dmg status` and `dmg cancel` read."""

from dataclasses import asdict, dataclass

from dmg_dist.records.run import Progress, RunState
from dmg_dist.store.documents import intact_document, write_document
from dmg_dist.store.location import Location

RUN = "run"
_CANCEL = "run/cancel"


@dataclass(frozen=True)
class RunRecord:
    """What a coordinator writes about itself each second. `RunStatus` describes most fields.

    Attributes:
        run: The run's random name, which also names its segments.
        process_started: When the process began. It tells the process from a later one that was
            given the same `pid`.
        state: What the run last said of itself; `liveness.judge_run` gives the true state.
        store: The address at which the run found the store. Format 1 lacks this and the rest.
        locked: Whether the run got the folder's lock.
        machine: See `process.machine_name`.
        after_boot: See `process.seconds_after_boot`.
        thread: The system's number for the heartbeat's thread.
    """

    run: str
    host: str
    pid: int
    process_started: float
    started: float
    state: RunState
    message: str | None
    progress: Progress | None
    log: list[str]
    updated: float
    waiting: str | None = None
    store: str | None = None
    locked: bool = True
    machine: str | None = None
    after_boot: float | None = None
    thread: int | None = None


def read_run(location: Location) -> RunRecord | None:
    """Return the latest run's record, or None if it is absent or damaged."""
    saved = intact_document(location, RUN)
    if saved is None or "state" not in saved:
        return None
    saved["state"] = RunState(saved["state"])
    saved["progress"] = Progress(**saved["progress"]) if saved["progress"] else None
    return RunRecord(**saved)


def write_run(location: Location, record: RunRecord) -> None:
    """Replace the record. On disk, a run without progress has an empty table in its place."""
    saved = asdict(record)
    write_document(location, RUN, saved | {"progress": saved["progress"] or {}})


def request_cancel(location: Location, run: str) -> None:
    """Leave a request that the named run should stop."""
    write_document(location, _CANCEL, {"run": run})


def cancel_is_requested(location: Location, run: str) -> bool:
    """Say whether someone has asked the named run to stop."""
    return intact_document(location, _CANCEL) == {"run": run}
