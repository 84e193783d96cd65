"""A run's checks that the store is still there, and still its own."""

import threading
import time

from dmg_dist.errors import DmgError, RunError, StoreError
from dmg_dist.records.run import RunState
from dmg_dist.store import run_record
from dmg_dist.store.location import Location
from dmg_dist.store.root import has_root
from dmg_dist.store.run_record import RunRecord

# A write needs a check that is no older than this, which is far less than a take-over needs.
_FRESH_SECONDS = 2.0


class Ownership:
    """Keeps a run from writing to a store that was removed, or that another run has taken over.

    That can happen while the run is suspended, or cut off from the store.

    Attributes:
        lost: The reason why the run may not write any more, once there is one.
        predecessor: The record that the run replaced. A sync client may bring it back.
    """

    def __init__(self, location: Location, run: str, stop: threading.Event) -> None:
        self._location, self._run, self._stop = location, run, stop
        self._confirmed = 0.0
        self.lost: DmgError | None = None
        self.predecessor: RunRecord | None = None

    def confirm(self) -> None:
        """Raise if the store is no longer this run's, and set `stop` if it was asked to end."""
        location = self._location
        # The time of day, since the monotonic clock stands still while a laptop sleeps.
        now = time.time()
        if self.lost is None and (location.disk.has_moved() or not has_root(location)):
            self.lost = StoreError(
                f"The store {location} was moved or removed during the run. Submit the job "
                "again: at the store's new path to resume it, or at this one to start afresh."
            )
        holder = None if self.lost else run_record.read_run(location)
        if holder and holder.run != self._run and holder != self.predecessor:
            self.lost = busy_error(location, holder, RunState.RUNNING)
        if self.lost:
            raise self.lost
        if run_record.cancel_is_requested(location, self._run):
            self._stop.set()
        self._confirmed = now

    def confirm_recently(self) -> None:
        """Do what `confirm` does, unless that was done a moment ago."""
        is_fresh = abs(time.time() - self._confirmed) < _FRESH_SECONDS
        if self.lost or not is_fresh or self._location.disk.has_moved():
            self.confirm()


def busy_error(location: Location, holder: RunRecord | None, state: RunState) -> RunError:
    """Return the error for a store that another run holds."""
    who = f" (process {holder.pid} on {holder.host})" if holder else ""
    advice = "Follow it with dmg status"
    if holder and state == RunState.SUSPENDED:
        advice = f"It is suspended: continue it with fg or kill -CONT {holder.pid}"
    return RunError(
        f"Another run is using {location}{who}. {advice}, stop it with dmg cancel, "
        "or use another store."
    )
