"""Running a job: claim the store, rebuild its streams, sample, and return the rows."""

import os
import threading
import time
from collections.abc import Callable

from dmg_dist.clusters import Cluster
from dmg_dist.job import Job
from dmg_dist.job.order import in_job_order
from dmg_dist.job.own_quantity import is_own
from dmg_dist.job.point import Point
from dmg_dist.planning.plan import choose_seed, full_plan
from dmg_dist.records.columns import completed, row_order
from dmg_dist.records.record import flatten
from dmg_dist.records.row import Row
from dmg_dist.results.copying import replay_and_bring_home
from dmg_dist.results.pooling import case_and_method, pools_of, stream_states
from dmg_dist.results.stream_state import StreamState
from dmg_dist.runtime.coordinator import Coordinator, OnProgress
from dmg_dist.runtime.progress import ProgressMeter
from dmg_dist.samplers.registry import shown_method
from dmg_dist.samplers.stream import Stream
from dmg_dist.store.lease import Lease
from dmg_dist.store.root import job_record
from dmg_dist.store.unsampled import add_unsampled


class Submission:
    """A job that is ready to run. Creating it checks the job, and writes nothing.

    Setting the event `stop`, from any thread, ends the run early and keeps its finished work.
    """

    def __init__(self, job: Job, address: str | os.PathLike[str], cluster: Cluster) -> None:
        self._started = time.monotonic()
        self._job, self._cluster = job, cluster
        self._whole_plan = full_plan(job, memory=cluster.worker_memory)
        self._plans = self._whole_plan.streams
        self.stop = threading.Event()
        self._lease = Lease(address, self.stop)
        self._store = self._lease.store
        self._seed = choose_seed(job, self._store)

    def run(
        self,
        on_progress: OnProgress = lambda update: None,
        on_claim: Callable[[], None] = lambda: None,
    ) -> list[Row]:
        """Run until the job is done or `stop` is set, and return the job's rows.

        `on_progress` is called about twice a second, and `on_claim` once the store is ours.
        """
        with self._lease.held(self._record_job):
            on_claim()
            self._announce()
            states, asked = self._recover()
            meter = ProgressMeter(self._started)
            coordinator = Coordinator(self._lease, states, asked, meter, on_progress)
            coordinator.run(self._cluster)
            if self._lease.message:
                self._lease.note(self._lease.message)
        estimates = coordinator.publisher.estimates
        wanted = {
            tuple(row_order(flatten(estimates[case_and_method(state.stream)][point])))
            for state in asked
            for point in state.goals
        }
        rows = [row for row in coordinator.publisher.rows if tuple(row_order(row)) in wanted]
        rows = completed(sorted([*rows, *self._whole_plan.unsampled], key=row_order))
        # Programs rely on the sorted order for sweeps of n and theta.
        swept = {key for sweep in self._job.sweeps for key in sweep.swept}
        return in_job_order(rows, self._job) if swept - {"n", "theta"} else rows

    def _record_job(self) -> None:
        # Another run may have made the store since it was first looked at.
        self._store.refresh()
        if self._store.seeds:
            self._seed = choose_seed(self._job, self._store)
        self._store.record([self._seed], [job_record(self._job.to_json())])
        add_unsampled(self._store.location, completed(self._whole_plan.unsampled))

    def _announce(self) -> None:
        self._lease.note(f"Store {self._store.location}, seed {self._seed}.")
        served: dict[tuple[str, str, str], tuple[set[int], set[Point]]] = {}
        for plan in self._plans:
            case = plan.case
            kind = case.quantity.name, case.ensemble.protocol.name, shown_method(plan.method)
            sizes, points = served.setdefault(kind, (set(), set()))
            sizes.add(case.ensemble.n)
            points.update(plan.goals)
        for (quantity, protocol, method), (sizes, points) in served.items():
            copies = ", ".join(map(str, sorted({point.k for point in points if point.k})))
            self._lease.note(
                f"Method {method} for {quantity}, {protocol}, {f'k = {copies}, ' * bool(copies)}"
                f"n = {', '.join(map(str, sorted(sizes)))}."
            )
        for warning in self._whole_plan.warnings:
            self._lease.warn(warning)

    def _recover(self) -> tuple[list[StreamState], list[StreamState]]:
        """Rebuild every stream from the store: all of them, and those that the job names."""
        self._store.location.disk.remove_drafts()
        places = [
            self._store.add_stream(Stream.of(plan.case, plan.method, self._seed))
            for plan in self._plans
        ]
        for stored in self._store.streams():
            for path in stored.copies:
                self._lease.note(f"{path} is a copy of {stored.path}. Its draws count once.")
            if stored.copies and (stream := stored.read_stream()):
                self._store.add_stream(stream)
        others = stream_states(self._store, self._discard, [stored.path for stored, _ in places])
        for state in others:
            self._restore(state)
        pools, asked = pools_of(others), []
        for (stored, stream), plan in zip(places, self._plans, strict=True):
            pool = pools.get(case_and_method(stream), [])
            asked.append(StreamState(stored, stream, self._discard, plan.goals, pool))
            if is_own(stream.case.quantity):
                self._store.add_stream(stream, asked[-1].points)
            self._restore(asked[-1])
        return others + asked, asked

    def _restore(self, state: StreamState) -> None:
        for segment in state.segments:
            if not segment.is_copy:
                segment.seal()
        replay_and_bring_home(state, f"{self._lease.run}-0", self._lease.check)
        state.reader.check_unread()
        if state.lost_draws:
            remedy = "drawn again" if state.can_draw else "drawn again by a job with its class"
            if state.is_outdated:
                remedy = "left out: an earlier sampler drew them"
            self._lease.warn(f"Batches of {state.title} are missing, and will be {remedy}.")

    def _discard(self, key: str) -> None:
        self._lease.warn(f"Damaged, and not used: {key}")
        self._store.discard(key)
