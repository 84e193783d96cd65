"""The loop of a run: send batches out, add them up as they return, publish, stop."""

import time
from collections.abc import Callable, Sequence
from contextlib import closing
from functools import partial
from typing import TYPE_CHECKING

from dmg_dist.clusters import Cluster
from dmg_dist.errors import DmgError, RunError
from dmg_dist.planning.plan import title_of
from dmg_dist.records.row import Row
from dmg_dist.records.run import RunUpdate
from dmg_dist.results.publisher import Publisher
from dmg_dist.results.series import Series
from dmg_dist.runtime.feed import Feed
from dmg_dist.runtime.progress import Meter
from dmg_dist.runtime.worker import Draw, Drawn, Look, Solve
from dmg_dist.store.lease import Lease
from dmg_dist.version import __version__

if TYPE_CHECKING:
    from dmg_dist.runtime.pool import Pool, Task

OnProgress = Callable[[RunUpdate], None]

_TASK_SECONDS = 1.0
# Tasks lengthen with the cluster, so that the scheduler never sees more than this many a second.
_TASKS_PER_SECOND = 60
# A large cluster is filled in steps, between which results and a cancel are heard.
_TASKS_PER_STEP = 100
_REPORT_SECONDS = 0.5
# How long a time limit waits for a stream's first batch, and then for exact values.
_START_UP_GRACE = 30.0
_THEORY_GRACE = 10.0


class Coordinator:
    """`everything` is the store's replayed streams, and `asked` those that the job names."""

    def __init__(
        self,
        lease: Lease,
        everything: Sequence[Series],
        asked: Sequence[Series],
        meter: Meter,
        on_progress: OnProgress,
    ) -> None:
        self._lease, self._asked = lease, asked
        self._meter, self._on_progress = meter, on_progress
        self._feeds = [
            Feed(series, series.stored.new_segment(lease.run, series.points))
            for series in everything
            if series.can_draw and series.tally.frontier is not None
        ]
        self._unsolved = [series for series in asked if series.needs_exact]
        self._timed_out: float | None = None
        self._workers = 0
        self._report_due = 0.0
        self.publisher = Publisher(lease.location, everything)

    def run(self, cluster: Cluster) -> None:
        try:
            self.publisher.keep_up()
            if self._feeds or self._unsolved:
                self._run_on(cluster)
            else:
                self._lease.note("The store already holds everything that the job asks for.")
        finally:
            for feed in self._feeds:
                self.publisher.later(feed.segment.seal)
            self._report()
            self.publisher.finish()
        if self._timed_out is not None:
            self._lease.message = "Stopped at the time limit; the same command goes on from here."

    def _run_on(self, cluster: Cluster) -> None:
        task_bytes = max((feed.peak_bytes for feed in self._feeds), default=0)
        with self._lease.interruptible() as started, cluster.connect(task_bytes) as client:
            from dmg_dist.runtime.pool import Pool

            started()
            look = Look(self._feeds[0].segment) if self._feeds else None
            with closing(Pool(client, cluster, self._lease, look)) as pool:
                while self._step(pool):
                    self.publisher.keep_up()
                    if time.monotonic() >= self._report_due:
                        self._report()

    def _step(self, pool: "Pool") -> bool:
        self._lease.check()
        self._workers = pool.workers
        self._enforce_time_limits()
        running = [feed for feed in self._feeds if not feed.finished]
        wanted = {feed.segment.path for feed in running}
        pool.withdraw(lambda t: isinstance(t.order, Draw) and t.order.segment.path not in wanted)
        out_of_time = self._timed_out and self._meter.elapsed > self._timed_out + _THEORY_GRACE
        if not running and (out_of_time or not (self._unsolved or len(pool))):
            return False
        pool.submit(self._new_tasks(pool, running))
        pool.serve(timeout=0.1)
        return True

    def _new_tasks(self, pool: "Pool", running: list[Feed]) -> list["Task"]:
        from dmg_dist.runtime.pool import Task

        tasks: list[Task] = []
        room = min(pool.window - len(pool), _TASKS_PER_STEP)
        longest = max(_TASK_SECONDS, pool.threads / _TASKS_PER_SECOND)
        # Theory waits for the first results, and then takes one place at a time.
        theory_is_due = self._meter.batches or not running
        if self._unsolved and room > 0 and theory_is_due:
            series = self._unsolved.pop(0)
            order = Solve(series.stream.case, series.points)
            tasks.append(
                Task(order, partial(self._solved, series), partial(self._unsolvable, series))
            )
        while running and len(tasks) < room:
            feed = min(running, key=lambda feed: feed.seconds_issued)
            draw = feed.next_order(longest, pool.window, self._lease.check)
            self.publisher.touch(feed.series)
            if draw is None:
                running.remove(feed)
            else:
                tasks.append(Task(draw, partial(self._drawn, feed), partial(_sampler_failed, feed)))
        return tasks

    def _drawn(self, feed: Feed, drawn: Drawn) -> None:
        if not self._meter.batches:
            self._lease.note(f"First results after {self._meter.elapsed:.1f} s.")
        feed.receive(drawn)
        self.publisher.touch(feed.series, urgent=not self._meter.batches)
        self._meter.count(drawn, feed.series.sampler.samples_per_draw)
        for pack in feed.full_packs():
            self.publisher.later(feed.segment.compact, pack)

    def _solved(self, series: Series, exact: list[Row | None]) -> None:
        series.exact, series.exact_by = exact, __version__
        self.publisher.touch(series)

    def _unsolvable(self, series: Series, error: BaseException) -> None:
        title = title_of(series.stream.case, series.stream.method)
        self._lease.warn(f"No exact values for {title}: {type(error).__name__}: {error}")

    def _enforce_time_limits(self) -> None:
        elapsed = self._meter.elapsed
        for feed in self._feeds:
            over = feed.deadlines + (0 if feed.results else _START_UP_GRACE) <= elapsed
            if over.any() and (over & feed.series.tally.active).any():
                feed.series.tally.halt(over)
                self._timed_out = elapsed

    def _report(self) -> None:
        started = time.monotonic()
        self._lease.progress = self._meter.reading(self._asked, self._feeds, self._workers)
        self._on_progress(RunUpdate(self._lease.progress, self.publisher.rows))
        self._report_due = started + max(_REPORT_SECONDS, 100 * (time.monotonic() - started))


def _sampler_failed(feed: Feed, error: BaseException) -> None:
    if isinstance(error, DmgError):
        raise error
    title = title_of(feed.series.stream.case, feed.series.stream.method)
    raise RunError(
        f"Sampling failed on a worker ({title}): {type(error).__name__}: {error}"
    ) from error
