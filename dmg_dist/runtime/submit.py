"""A job from its plan to its rows."""

import os
import threading
import time
from collections.abc import Callable

from dmg_dist.clusters import Cluster
from dmg_dist.job import Job
from dmg_dist.job.case import Point
from dmg_dist.planning.plan import choose_seed, plan_job, title_of
from dmg_dist.records.columns import CURVE_FIELDS
from dmg_dist.records.row import Row
from dmg_dist.results.pooling import pools_of, stored_series, subject_of
from dmg_dist.results.series import Series
from dmg_dist.runtime.coordinator import Coordinator, OnProgress
from dmg_dist.runtime.progress import Meter
from dmg_dist.samplers.stream import Stream
from dmg_dist.store.lease import Lease
from dmg_dist.store.root import Store, job_record


class Submission:
    """Making one checks the job against the cluster and the store, and writes nothing."""

    def __init__(self, job: Job, address: str | os.PathLike[str], cluster: Cluster) -> None:
        self._started = time.monotonic()
        self._job, self._cluster = job, cluster
        self._requests = plan_job(job, memory=cluster.worker_memory)
        self._store = Store(address)
        self._seed = choose_seed(job, self._store)
        self.stop = threading.Event()
        self._lease = Lease(self._store.location, self.stop)

    def run(
        self,
        on_progress: OnProgress = lambda progress: None,
        on_claim: Callable[[], None] = lambda: None,
    ) -> list[Row]:
        """Run until the job is done or `stop` is set, and return the job's rows."""
        with self._lease.held(self._record_job):
            on_claim()
            self._announce()
            everything, asked = self._recover()
            meter = Meter(self._started)
            coordinator = Coordinator(self._lease, everything, asked, meter, on_progress)
            coordinator.run(self._cluster)
            if self._lease.message:
                self._lease.note(self._lease.message)
        by_subject = coordinator.publisher.by_subject
        wanted = {
            _place(by_subject[subject_of(series.stream)][point])
            for series in asked
            for point in series.goals
        }
        return [row for row in coordinator.publisher.rows if _place(row) in wanted]

    def _record_job(self) -> None:
        # Another run may have made the store since it was first looked at.
        self._store.refresh()
        if self._store.seeds:
            self._seed = choose_seed(self._job, self._store)
        self._store.record([self._seed], [job_record(self._job.to_json())])

    def _announce(self) -> None:
        self._lease.note(f"Store {self._store.location}, seed {self._seed}.")
        served: dict[tuple[str, str, str], tuple[set[int], set[Point]]] = {}
        for request in self._requests:
            case = request.case
            kind = case.quantity, case.ensemble.protocol.name, request.method
            sizes, points = served.setdefault(kind, (set(), set()))
            sizes.add(case.ensemble.n)
            points.update(request.goals)
        for (quantity, protocol, method), (sizes, points) in served.items():
            copies = ", ".join(map(str, sorted({point.k for point in points if point.k})))
            self._lease.note(
                f"Method {method} for {quantity}, {protocol}, {f'k = {copies}, ' * bool(copies)}"
                f"n = {', '.join(map(str, sorted(sizes)))}."
            )

    def _recover(self) -> tuple[list[Series], list[Series]]:
        """Rebuild every stream from the store: all of them, and those that the job names."""
        self._store.location.sweep()
        places = [
            self._store.add_stream(Stream.of(request.case, request.method, self._seed))
            for request in self._requests
        ]
        others = stored_series(self._store, self._discard, [stored.path for stored, _ in places])
        for series in others:
            self._restore(series)
        pools, asked = pools_of(others), []
        for (stored, stream), request in zip(places, self._requests, strict=True):
            pool = pools.get(subject_of(stream), [])
            asked.append(Series(stored, stream, self._discard, request.goals, pool))
            self._restore(asked[-1])
        return others + asked, asked

    def _restore(self, series: Series) -> None:
        for segment in series.segments:
            segment.seal()
        series.replay(self._lease.check)
        series.reader.scrub()
        if series.lost_draws:
            title = title_of(series.stream.case, series.stream.method)
            remedy = "drawn again" if series.can_draw else "left out: an earlier sampler drew them"
            self._lease.warn(f"Batches of {title} are missing, and will be {remedy}.")

    def _discard(self, key: str) -> None:
        self._lease.warn(f"Damaged, and not used: {key}")
        self._store.discard(key)


def _place(row: Row) -> tuple[object, ...]:
    return tuple(row.get(name) for name in (*CURVE_FIELDS, "t"))
