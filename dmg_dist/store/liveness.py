"""Whether a run is alive. `status`, `cancel` and `submit` all ask here, and so they agree.

The evidence is the folder's lock, the run's process if it is on this machine, and otherwise
whether its record changes while we watch. No other host's clock is ever compared with ours.
"""

import time
from collections.abc import Callable
from typing import NamedTuple

from dmg_dist.records.cost import spoken_seconds
from dmg_dist.records.run import RunState
from dmg_dist.store import retries, run_record
from dmg_dist.store.location import Location
from dmg_dist.store.process import ProcessState, has_heartbeat_thread, process_state
from dmg_dist.store.run_record import RunRecord

# A run that cannot be seen otherwise counts as dead once its record has stood still for so long.
SILENT_SECONDS = 10.0
# A new run watches for longer before it takes the store over.
TAKE_OVER_SECONDS = 30.0
# A live run whose record stands still for this long is said to be waiting for the store.
_LATE_SECONDS = 3.0
_POLL_SECONDS = 0.25

_KILLED = (
    "The run was killed, or could not record its end, as on a full disk. "
    "The same submit command resumes it."
)


class Verdict(NamedTuple):
    """A run's latest record and its true state, with `message` and `waiting` for its status."""

    record: RunRecord | None
    state: RunState
    message: str | None = None
    waiting: str | None = None


def judge_run(location: Location) -> Verdict:
    """Return the state of the store's latest run. This can take `SILENT_SECONDS`."""
    return judge(location, location.disk.is_locked, SILENT_SECONDS)


def judge(
    location: Location,
    is_locked: Callable[[], bool | None],
    seconds: float,
    while_watching: Callable[[RunRecord], None] = lambda record: None,
) -> Verdict:
    """Return the state of the latest run, after watching its record for at most `seconds`.

    `is_locked` says whether another process holds the folder's lock, or None if there is none.
    """
    first = record = run_record.read_run(location)
    started = time.monotonic()
    while record and record.state == RunState.RUNNING:
        watched = time.monotonic() - started
        verdict = _verdict(location, record, is_locked(), record != first, watched, seconds)
        if verdict is None:
            while_watching(record)
            time.sleep(_POLL_SECONDS)
        elif verdict.state != RunState.DEAD:
            return verdict
        # A run that has just ended has left a last record, and must not be called dead.
        latest = run_record.read_run(location)
        if verdict and latest == record:
            return verdict
        record = latest
    if record:
        return Verdict(record, record.state, record.message)
    if is_locked():
        return Verdict(None, RunState.RUNNING, waiting="The run has not written its record yet.")
    return Verdict(None, RunState.DEAD, _KILLED)


def _verdict(
    location: Location,
    record: RunRecord,
    locked: bool | None,
    changed: bool,
    watched: float,
    seconds: float,
) -> Verdict | None:
    """Judge a run that has not recorded its end, or return None if it must be watched longer."""
    seen = process_state(record)
    is_here = seen != ProcessState.ELSEWHERE
    # The lock stays with the folder, so this also tells a live run's store from a copy of it.
    if not locked and (
        seen == ProcessState.GONE or (is_here and locked is False and record.locked)
    ):
        return Verdict(record, RunState.DEAD, _KILLED)
    owns_this_store = bool(locked) or record.store in (None, location.address)
    if seen == ProcessState.STOPPED and owns_this_store:
        return Verdict(
            record,
            RunState.SUSPENDED,
            f"Paused, as by Ctrl-Z. Continue it with fg or kill -CONT {record.pid}, "
            "or end it with dmg cancel.",
        )
    running = Verdict(record, RunState.RUNNING, record.message, record.waiting)
    is_alive = locked or (is_here and owns_this_store and has_heartbeat_thread(record))
    # On the run's own machine, the time in its record is by our clock.
    if changed or (is_alive and is_here and abs(time.time() - record.updated) < _LATE_SECONDS):
        return running
    wait = f"waits for up to {spoken_seconds(retries.RUN_SECONDS)}"
    if is_alive and watched >= _LATE_SECONDS:
        cause = "" if is_here else " is suspended or"
        return running._replace(waiting=f"The run{cause} cannot write to the store, and {wait}.")
    if not is_alive and watched >= seconds:
        return Verdict(
            record,
            RunState.DEAD,
            f"No heartbeat from {record.host} in {spoken_seconds(seconds)}. The run was killed or "
            f"suspended, or it cannot reach the store and {wait}. The same submit command "
            "takes over from it.",
        )
    return None
