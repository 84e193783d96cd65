"""Keeps the stored aggregate current, from a thread, so that a slow store holds no worker up."""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from dmg_dist.job.case import Point
from dmg_dist.records.row import Row
from dmg_dist.results.pooling import Subject, final_rows, pool_rows, pools_of, subject_of
from dmg_dist.results.series import Series
from dmg_dist.store.aggregate import write_arrays, write_snapshot
from dmg_dist.store.location import Location

_SNAPSHOT_SECONDS = 2.0
_ARRAYS_SECONDS = 60.0
# The coordinator's share of one core that may go into computing rows.
_DUTY = 0.02


class Publisher:
    def __init__(self, location: Location, everything: Sequence[Series]) -> None:
        self._location = location
        self._pools = pools_of(everything)
        self._changed = set(everything)
        self._writer = ThreadPoolExecutor(1, thread_name_prefix="dmg-store")
        self._writes: list[Future[None]] = []
        self._snapshot: Future[None] | None = None
        self._snapshot_due, self._arrays_due = 0.0, time.monotonic() + 5 * _SNAPSHOT_SECONDS
        self.by_subject: dict[Subject, dict[Point, Row]] = {}
        self.rows: list[Row] = []

    def touch(self, series: Series, *, urgent: bool = False) -> None:
        self._changed.add(series)
        if urgent:
            self._snapshot_due = 0.0

    def later(self, write: Callable[..., None], *arguments: Any) -> Future[None]:
        self._writes.append(self._writer.submit(write, *arguments))
        return self._writes[-1]

    def keep_up(self) -> None:
        """Publish if it is time, and raise what an earlier write raised."""
        while self._writes and self._writes[0].done():
            self._writes.pop(0).result()
        now, idle = time.monotonic(), self._snapshot is None or self._snapshot.done()
        if self._changed and idle and now >= self._snapshot_due:
            self._publish()
            self._snapshot_due = now + max(_SNAPSHOT_SECONDS, (time.monotonic() - now) / _DUTY)
            if now >= self._arrays_due:
                self._arrays_due = now + _ARRAYS_SECONDS
                self.later(write_arrays, self._location, self.rows)

    def finish(self) -> None:
        """Publish everything, and wait until it is written."""
        try:
            self._publish()
            self.later(write_arrays, self._location, self.rows)
            for write in self._writes:
                write.result()
        finally:
            self._writer.shutdown(cancel_futures=True)

    def _publish(self) -> None:
        for subject in {subject_of(series.stream) for series in self._changed}:
            self.by_subject[subject] = pool_rows(self._pools[subject])
        self.rows = final_rows(self.by_subject.values())
        for series in self._changed:
            self.later(series.stored.write_ledger, series.ledger())
        self._snapshot = self.later(write_snapshot, self._location, self.rows)
        self._changed = set()
