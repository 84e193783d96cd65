"""The record of the latest run on a store, which `dmg status` and `dmg cancel` read."""

import socket
import time
from dataclasses import asdict, dataclass

import psutil

from dmg_dist.records.run import Progress, RunState
from dmg_dist.store.documents import intact_document, write_document
from dmg_dist.store.location import Location

RUN = "run"
_CANCEL = "run/cancel"

# A run that has not written its record for this long counts as dead.
LEASE_SECONDS = 30.0


@dataclass(frozen=True)
class RunRecord:
    """What a coordinator writes about itself each second. `RunStatus` describes most fields.

    Attributes:
        run: The run's random name, which also names its segments.
        process_started: When the process began. It tells the process from a later one that was
            given the same `pid`.
        state: What the run last said of itself; see `current_state`.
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

    @property
    def is_local(self) -> bool:
        """Whether the run's coordinator was started on this machine."""
        return self.host == socket.gethostname()

    def process_is_gone(self) -> bool:
        """Say whether the run's process has certainly ended, which only its own host can know."""
        if not self.is_local:
            return False
        try:
            process = psutil.Process(self.pid)
            # The boot time behind a creation time shifts a little when the clock is set.
            reused = abs(process.create_time() - self.process_started) > 5
            return bool(reused or process.status() == psutil.STATUS_ZOMBIE)
        except psutil.Error as error:
            return isinstance(error, psutil.NoSuchProcess)

    def current_state(self) -> RunState:
        """Return the recorded state, or DEAD if the run claims to go on and does not."""
        silent = time.time() - self.updated > LEASE_SECONDS
        if self.state == RunState.RUNNING and (silent or self.process_is_gone()):
            return RunState.DEAD
        return self.state


def read_run(location: Location) -> RunRecord | None:
    """Return the latest run's record, or None if it is absent or damaged."""
    saved = intact_document(location, RUN)
    if saved is None:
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
