"""Keeping the rows of a prediction in a store as they are finished, and finding them again."""

import json
import os
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from dmg_dist.job import Job
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.records.predicting import PredictionProgress
from dmg_dist.records.row import Row
from dmg_dist.records.run import Progress
from dmg_dist.store.aggregate import read_snapshot, write_arrays, write_snapshot
from dmg_dist.store.lease import Lease
from dmg_dist.store.predictions import damaged_predictions, read_predictions, write_predictions
from dmg_dist.store.root import job_record


class Keeper:
    """A prediction's use of a store. Only the coordinator writes, so workers need not see it."""

    def __init__(self, job: Job, address: str | os.PathLike[str], exact: bool) -> None:
        self._job, self._exact = job, exact
        self.lease = Lease(address, threading.Event())
        self._unwritten: dict[str, list[Row]] = {}

    def stored_rows(
        self, cases: Sequence[tuple[Case, list[Point]]]
    ) -> dict[Case, dict[Point, list[Row]]]:
        """Return the rows that need not be computed again, under the job's names for its files."""
        stored = read_predictions(self.lease.location)
        found: dict[Case, dict[Point, list[Row]]] = {}
        for case, points in cases if stored else ():
            fingerprint, labels = case.fingerprint, case.labels()
            for point in points:
                name = _name_of(fingerprint, point)
                if name in stored and stored[name].serves(self._exact):
                    rows = [row | labels for row in stored[name].rows]
                    found.setdefault(case, {})[point] = rows
                    if rows != stored[name].rows:
                        self._unwritten[name] = rows
        return found

    @contextmanager
    def holding(self) -> Iterator[None]:
        """Claim the store. What is finished is written even if the run fails or is cancelled."""
        with self.lease.held(self._record_job):
            for key in damaged_predictions(self.lease.location):
                self.lease.warn(f"Damaged, and not used: {key}")
                self.lease.location.delete([key])
                self.lease.location.disk.prune(key.rpartition("/")[0])
            try:
                yield
            finally:
                self._write()

    def add(self, case: Case, rows: dict[Point, list[Row]]) -> None:
        """Take finished rows, for the next `keep_up` to write."""
        fingerprint = case.fingerprint
        self._unwritten |= {_name_of(fingerprint, point): own for point, own in rows.items()}

    def keep_up(self, progress: PredictionProgress, workers: int) -> None:
        """Write the new rows, tell `dmg status` how far the run is, and raise if it must stop."""
        self._write()
        elapsed, is_done = progress.elapsed_seconds, progress.points_finished == progress.points
        left = 0.0 if is_done else max(progress.expected_seconds - elapsed, 0.01 * elapsed)
        self.lease.progress = Progress(
            points=progress.points,
            points_finished=progress.points_finished,
            fraction=elapsed / (elapsed + left),
            elapsed_seconds=elapsed,
            eta_seconds=left,
            workers=workers,
            busy_cores=None,
            batches_drawn=0,
            samples_drawn=0,
            batches_per_second=None,
            samples_per_second=None,
        )
        self.lease.check()

    def _write(self) -> None:
        if self._unwritten:
            write_predictions(self.lease.location, self._unwritten, self._exact)
            self._unwritten = {}

    def _record_job(self) -> None:
        store = self.lease.store
        store.refresh()
        store.record([], [job_record(self._job.to_json())])
        if not store.streams() and read_snapshot(store.location) is None:
            write_snapshot(store.location, [])
            write_arrays(store.location, [])


def _name_of(fingerprint: str, point: Point) -> str:
    return f"{fingerprint[:24]} {json.dumps(point.labels(), sort_keys=True)}"
