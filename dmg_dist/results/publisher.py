"""Keeping a store's result rows current during a run."""

import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor

from dmg_dist.job.point import Point
from dmg_dist.records.row import Row
from dmg_dist.results.pooling import CaseAndMethod, final_rows, pooled_estimates, pools_of
from dmg_dist.results.stream_state import StreamState
from dmg_dist.stats.records import Estimate
from dmg_dist.store.aggregate import write_arrays, write_snapshot
from dmg_dist.store.location import Location
from dmg_dist.store.unsampled import read_unsampled

# The shortest times between two writes of the snapshot, and of the arrays.
_SNAPSHOT_SECONDS = 2.0
_ARRAYS_SECONDS = 60.0
# The coordinator's share of one core that may go into computing rows.
_CORE_SHARE = 0.02


class Publisher:
    """Recomputes the rows of streams that have changed, and writes them to the store.

    One thread does the writing, in order, so that a slow store does not hold the coordinator up.

    Attributes:
        estimates: The latest estimates, before they are tested against theory together.
        rows: The latest rows of the whole store.
    """

    def __init__(self, location: Location, states: Sequence[StreamState]) -> None:
        self._location = location
        self._pools = pools_of(states)
        self._changed = set(states)
        self._unsampled = read_unsampled(location)
        self._writer = ThreadPoolExecutor(1, thread_name_prefix="dmg-store")
        self._writes: list[Future[None]] = []
        self._snapshot: Future[None] | None = None
        self._snapshot_due, self._arrays_due = 0.0, time.monotonic() + 5 * _SNAPSHOT_SECONDS
        self.estimates: dict[CaseAndMethod, dict[Point, Estimate]] = {}
        self.rows: list[Row] = []

    def touch(self, state: StreamState, *, urgent: bool = False) -> None:
        """Note that a stream has changed. If `urgent`, the next `keep_up` publishes it."""
        self._changed.add(state)
        if urgent:
            self._snapshot_due = 0.0

    def later(self, write: Callable[..., None], *arguments: object) -> Future[None]:
        """Queue a write for the writing thread."""
        self._writes.append(self._writer.submit(write, *arguments))
        return self._writes[-1]

    def keep_up(self) -> None:
        """Publish if it is time, and raise what an earlier write raised."""
        while self._writes and self._writes[0].done():
            self._writes.pop(0).result()
        now, idle = time.monotonic(), self._snapshot is None or self._snapshot.done()
        if self._changed and idle and now >= self._snapshot_due:
            self._publish()
            spent = time.monotonic() - now
            self._snapshot_due = now + max(_SNAPSHOT_SECONDS, spent / _CORE_SHARE)
            if now >= self._arrays_due:
                self._arrays_due = now + _ARRAYS_SECONDS
                self.later(write_arrays, self._location, self.rows)

    def finish(self) -> None:
        """Publish every change, and wait until it is written. Ctrl-C ends a wait for the store."""
        if isinstance(sys.exception(), KeyboardInterrupt):
            self._location.retries.cut_short()
        try:
            self._publish()
            self.later(write_arrays, self._location, self.rows)
            for write in self._writes:
                write.result()
        except KeyboardInterrupt:
            self._location.retries.cut_short()
            raise
        finally:
            self._writer.shutdown(cancel_futures=True)

    def _publish(self) -> None:
        for key, pool in self._pools.items():
            if self._changed.intersection(pool):
                self.estimates[key] = pooled_estimates(pool)
        self.rows = final_rows(self.estimates.values(), self._unsampled)
        for state in self._changed:
            self.later(state.stored.write_reported, state.reported())
        self._snapshot = self.later(write_snapshot, self._location, self.rows)
        self._changed = set()
