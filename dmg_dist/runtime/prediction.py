"""Running a prediction: here if it is quick, and else on Dask workers.

Dask and Zarr are slow to import, so a quick prediction without a store imports neither.
"""

from __future__ import annotations

import os
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import closing
from functools import partial
from typing import TYPE_CHECKING, NoReturn

from dmg_dist.errors import DmgError, PredictionInterrupt, RunError, RunInterruptedError
from dmg_dist.job import Job
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.predicting.plan import plan_prediction
from dmg_dist.predicting.run import Answers, PredictionOrder, orders_for
from dmg_dist.records.columns import completed
from dmg_dist.records.predicting import PredictionProgress
from dmg_dist.records.record import flatten
from dmg_dist.records.row import Row

if TYPE_CHECKING:
    from dmg_dist.clusters import Cluster

# Below this much work, starting processes would take longer than it saves.
_PARALLEL_SECONDS = 3.0
_REPORT_SECONDS = 0.5

OnProgress = Callable[[PredictionProgress], None]


class PredictionRun:
    """A prediction that is ready to run. Creating it checks the job, and writes nothing.

    Without a `cluster`, a long job starts up to `workers` local ones.

    Attributes:
        plan: The work that is left, once what the store holds is taken out.
    """

    def __init__(
        self,
        job: Job,
        *,
        workers: int | None = None,
        cluster: Cluster | None = None,
        store: str | os.PathLike[str] | None = None,
        exact: bool = False,
    ) -> None:
        self._cluster, self._keeper = cluster, None
        self._found: dict[Case, dict[Point, list[Row]]] = {}
        cases = job.cases()
        if store is not None:
            from dmg_dist.runtime.keeper import Keeper

            self._keeper = Keeper(job, store, exact)
            self._found = self._keeper.stored_rows(cases)
        self.plan = plan_prediction(job, workers, exact=exact, cluster=cluster, done=self._found)
        self._points = sum(len(part.points) for part in self.plan.parts)
        self._finished, self._started, self._report_due = 0, time.monotonic(), 0.0
        self._seconds = self.plan.seconds
        self._on_progress: OnProgress = lambda progress: None

    def run(self, on_progress: OnProgress) -> list[Row]:
        """Return a row for each answer, in the order of the job.

        Raises:
            PredictionInterrupt: The run was cancelled. Its `rows` are those that were finished.
            RunError: The workers failed, or another run holds the store.
        """
        self._on_progress = on_progress
        try:
            if self._keeper:
                with self._keeper.holding():
                    self._compute()
            else:
                self._compute()
        except (KeyboardInterrupt, RunInterruptedError):
            raise PredictionInterrupt(self._rows()) from None
        return self._rows()

    def _compute(self) -> None:
        parts = self.plan.parts
        is_quick = sum(part.cost.seconds for part in parts) < _PARALLEL_SECONDS
        if parts and (self._cluster or not is_quick):
            self._compute_on_workers()
            return
        for order in (PredictionOrder([part]) for part in parts):
            self._receive(order, order.carry_out())
            self._keep_up(0)

    def _compute_on_workers(self) -> None:
        from dmg_dist.clusters.local import LocalWorkers
        from dmg_dist.runtime.in_flight import Task
        from dmg_dist.runtime.interrupt import interrupted_by
        from dmg_dist.runtime.task_runner import TaskRunner
        from dmg_dist.store.run_log import RunLog

        cluster = self._cluster or LocalWorkers.at_most(self.plan.workers)
        log = self._keeper.lease if self._keeper else RunLog(threading.Event())
        orders = deque(orders_for(self.plan.parts, cluster.worker_memory or float("inf")))
        with (
            interrupted_by(log.stop, log.check) as started,
            cluster.connect(max(order.peak_bytes for order in orders), log.warn) as client,
        ):
            started()
            with closing(TaskRunner(client, cluster, log, None)) as runner:
                while orders or len(runner):
                    room = min(len(orders), runner.capacity - len(runner))
                    new = [orders.popleft() for _ in range(room)]
                    runner.submit([Task(one, partial(self._receive, one), _failed) for one in new])
                    runner.deliver_results(timeout=0.1)
                    self._keep_up(runner.workers)

    def _receive(self, order: PredictionOrder, answers: Answers) -> None:
        for part, rows in zip(order.parts, answers, strict=True):
            new = dict(zip(part.points, rows, strict=True))
            self._found.setdefault(part.case, {}).update(new)
            self._finished += len(new)
            if self._keeper:
                self._keeper.add(part.case, new)

    def _keep_up(self, workers: int) -> None:
        elapsed = time.monotonic() - self._started
        if elapsed >= self._report_due or self._finished == self._points:
            self._report_due = elapsed + _REPORT_SECONDS
            progress = PredictionProgress(self._points, self._finished, elapsed, self._seconds)
            if self._keeper:
                self._keeper.keep_up(progress, workers)
            self._on_progress(progress)

    def _rows(self) -> list[Row]:
        rows: list[Row] = []
        for case, points in self.plan.cases:
            found = self._found.get(case, {})
            rows += [row for point in points for row in found.get(point, ())]
        rows = completed([*rows, *map(flatten, self.plan.misfits)])
        for row in rows:
            row["method"] = "exact"
        return rows


def _failed(error: BaseException) -> NoReturn:
    if isinstance(error, DmgError):
        raise error
    raise RunError(f"A solver failed on a worker: {type(error).__name__}: {error}") from error
