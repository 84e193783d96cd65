"""The loop of a run: send batches out, add them up as they return, publish, stop."""

import time
from collections.abc import Callable, Sequence
from contextlib import closing
from functools import partial
from typing import TYPE_CHECKING

from dmg_dist.clusters import Cluster
from dmg_dist.errors import DmgError, RunError
from dmg_dist.records.exact import Reference
from dmg_dist.records.run import RunUpdate
from dmg_dist.results.publisher import Publisher
from dmg_dist.results.stream_state import StreamState
from dmg_dist.runtime.dispatcher import Dispatcher
from dmg_dist.runtime.interrupt import interrupted_by
from dmg_dist.runtime.progress import ProgressMeter
from dmg_dist.runtime.worker import DrawnBatches, SamplingOrder, StoreCheck, TheoryOrder
from dmg_dist.store.lease import Lease
from dmg_dist.store.reported import StoredExact
from dmg_dist.version import __version__

if TYPE_CHECKING:
    from dmg_dist.runtime.in_flight import Task
    from dmg_dist.runtime.task_runner import TaskRunner

OnProgress = Callable[[RunUpdate], None]

# The length of a task, once a stream is under way.
_TASK_SECONDS = 1.0
# Tasks lengthen with the cluster, so that the scheduler never sees more than this many a second.
_TASKS_PER_SECOND = 60
# A large cluster is filled in steps, so that results and a cancel are handled in between.
_TASKS_PER_STEP = 100
_REPORT_SECONDS = 0.5
# How many seconds a run may pass its time limit: for a stream's first batch, and for exact values.
_START_UP_GRACE = 30.0
_THEORY_GRACE = 10.0


class Coordinator:
    """Drives one run, from the process that submitted the job.

    `states` are all the store's streams, already replayed, and `asked` are those that the job
    names. The others are drawn from only to replace lost batches.
    """

    def __init__(
        self,
        lease: Lease,
        states: Sequence[StreamState],
        asked: Sequence[StreamState],
        meter: ProgressMeter,
        on_progress: OnProgress,
    ) -> None:
        self._lease, self._asked = lease, asked
        self._meter, self._on_progress = meter, on_progress
        self._dispatchers = [
            Dispatcher(state, state.stored.new_segment(lease.run, state.points))
            for state in states
            if state.can_draw and state.tally.frontier is not None
        ]
        self._unsolved = [state for state in asked if state.needs_exact]
        self._timed_out: float | None = None
        self._workers = 0
        self._report_due = 0.0
        self.publisher = Publisher(lease.location, states)

    def run(self, cluster: Cluster) -> None:
        """Sample until every point has stopped. The rows are published even if the run fails."""
        try:
            self.publisher.keep_up()
            if self._dispatchers or self._unsolved:
                self._run_on(cluster)
            else:
                self._lease.note("The store already holds everything that the job asks for.")
        finally:
            self._lease.waiting = None
            for dispatcher in self._dispatchers:
                self.publisher.later(dispatcher.segment.seal)
            try:
                self._report()
            finally:
                self.publisher.finish()
        if self._timed_out is not None:
            self._lease.message = "Stopped at the time limit; the same command goes on from here."

    def _run_on(self, cluster: Cluster) -> None:
        task_bytes = max((dispatcher.peak_bytes for dispatcher in self._dispatchers), default=0)
        with (
            interrupted_by(self._lease.stop, self._lease.check) as started,
            cluster.connect(task_bytes, self._warn_of_wait) as client,
        ):
            from dmg_dist.runtime.task_runner import TaskRunner

            started()
            self._lease.waiting = None
            store_check = StoreCheck(self._dispatchers[0].segment) if self._dispatchers else None
            with closing(TaskRunner(client, cluster, self._lease, store_check)) as runner:
                while self._step(runner):
                    self.publisher.keep_up()
                    if time.monotonic() >= self._report_due:
                        self._report()

    def _warn_of_wait(self, message: str) -> None:
        self._lease.waiting = message
        self._lease.warn(message)

    def _step(self, runner: "TaskRunner") -> bool:
        """Send tasks out and take results in, once. Return False when nothing is left to do."""
        self._lease.check()
        self._workers = runner.workers
        self._enforce_time_limits()
        running = [dispatcher for dispatcher in self._dispatchers if not dispatcher.finished]
        wanted = {dispatcher.segment.path for dispatcher in running}

        def is_needless(task: "Task") -> bool:
            return isinstance(task.order, SamplingOrder) and task.order.segment.path not in wanted

        runner.withdraw(is_needless)
        out_of_time = self._timed_out and self._meter.elapsed > self._timed_out + _THEORY_GRACE
        if not running and (out_of_time or not (self._unsolved or len(runner))):
            return False
        runner.submit(self._new_tasks(runner, running))
        runner.deliver_results(timeout=0.1)
        return True

    def _new_tasks(self, runner: "TaskRunner", running: list[Dispatcher]) -> list["Task"]:
        from dmg_dist.runtime.in_flight import Task

        tasks: list[Task] = []
        room = min(runner.capacity - len(runner), _TASKS_PER_STEP)
        longest = max(_TASK_SECONDS, runner.threads / _TASKS_PER_SECOND)
        # Exact values wait for the first sampled results, and are then sent one task a step.
        theory_is_due = self._meter.totals.batches or not running
        if self._unsolved and room > 0 and theory_is_due:
            state = self._unsolved.pop(0)
            order = TheoryOrder(state.stream.case, state.points)
            tasks.append(
                Task(order, partial(self._solved, state), partial(self._unsolvable, state))
            )
        while running and len(tasks) < room:
            dispatcher = min(running, key=lambda dispatcher: dispatcher.seconds_issued)
            sampling = dispatcher.next_order(longest, runner.capacity, self._lease.check)
            self.publisher.touch(dispatcher.state)
            if sampling is None:
                running.remove(dispatcher)
            else:
                deliver = partial(self._drawn, dispatcher)
                tasks.append(Task(sampling, deliver, partial(_sampler_failed, dispatcher)))
        return tasks

    def _drawn(self, dispatcher: Dispatcher, drawn: DrawnBatches) -> None:
        if not self._meter.totals.batches:
            self._lease.note(f"First results after {self._meter.elapsed:.1f} s.")
        dispatcher.receive(drawn)
        self.publisher.touch(dispatcher.state, urgent=not self._meter.totals.batches)
        self._meter.count(drawn, dispatcher.state.sampler.samples_per_draw)
        for pack in dispatcher.full_packs():
            self.publisher.later(dispatcher.segment.compact, pack)

    def _solved(self, state: StreamState, references: list[Reference | None]) -> None:
        state.exact = [StoredExact.of(exact) if exact else None for exact in references]
        state.exact_by = __version__
        self.publisher.touch(state)

    def _unsolvable(self, state: StreamState, error: BaseException) -> None:
        self._lease.warn(f"No exact values for {state.title}: {type(error).__name__}: {error}")

    def _enforce_time_limits(self) -> None:
        elapsed = self._meter.elapsed
        for dispatcher in self._dispatchers:
            grace = 0 if dispatcher.has_first_result else _START_UP_GRACE
            over = dispatcher.deadlines + grace <= elapsed
            if over.any() and (over & dispatcher.state.tally.active).any():
                dispatcher.state.tally.halt(over)
                self._timed_out = elapsed

    def _report(self) -> None:
        started = time.monotonic()
        self._lease.progress = self._meter.reading(self._asked, self._dispatchers, self._workers)
        self._on_progress(RunUpdate(self._lease.progress, self.publisher.rows))
        self._report_due = started + max(_REPORT_SECONDS, 100 * (time.monotonic() - started))


def _sampler_failed(dispatcher: Dispatcher, error: BaseException) -> None:
    if isinstance(error, DmgError):
        raise error
    raise RunError(
        f"Sampling failed on a worker ({dispatcher.state.title}): {type(error).__name__}: {error}"
    ) from error
