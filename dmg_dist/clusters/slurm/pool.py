"""Keep the right number of worker jobs in the queue.

dask-jobqueue's own cluster never looks at the queue, so it waits for ever on a job that was
cancelled or failed before its workers connected. This one does, as rarely as it can.
"""

from __future__ import annotations

import asyncio
import itertools
import math
import time
from collections import defaultdict, deque
from typing import TYPE_CHECKING

from dmg_dist.clusters.base import workers_that_fit
from dmg_dist.clusters.hosted import Launch, last_lines
from dmg_dist.clusters.slurm.commands import queued_jobs
from dmg_dist.clusters.slurm.script import log_folder, worker_job
from dmg_dist.clusters.slurm.settings import SlurmSettings
from dmg_dist.errors import RunError

if TYPE_CHECKING:
    from dask_jobqueue.slurm import SLURMJob
    from distributed import Scheduler
    from distributed.scheduler import WorkerState

# Slurm is asked soon after a change, then ever more rarely, down to this.
QUIET_SECONDS = 30.0
FAILURES_ALLOWED = 3
SUBMISSIONS_A_STEP = 10


class JobPool:
    def __init__(self, settings: SlurmSettings, launch: Launch, scheduler: Scheduler) -> None:
        self._settings, self._launch, self._scheduler = settings, launch, scheduler
        self._workers_a_job = workers_that_fit(settings.cores, settings.memory, launch.task_bytes)
        self._numbers = itertools.count()
        self._jobs: dict[str, SLURMJob] = {}
        self._working: set[str] = set()
        self._has_worked: set[str] = set()
        self._demand: deque[tuple[float, int]] = deque()
        self._failures = 0
        self._changed = time.monotonic()
        self._next_look = self._next_submission = 0.0

    async def submit(self) -> None:
        name = f"job{next(self._numbers)}"
        job = worker_job(self._settings, self._launch, self._scheduler.address, name)
        try:
            await job.start()
        except (RuntimeError, ValueError, OSError) as error:
            cause = str(error).rpartition("stderr:")[2].strip()
            raise RunError(
                f"Slurm refused the worker job:\n{cause}\n"
                "Check the cluster file; --dry-run shows the job script."
            ) from error
        self._jobs[name] = job
        self._note_change()

    async def step(self) -> None:
        """Replace jobs that ended, and follow the demand."""
        workers = defaultdict(list)
        for worker in self._scheduler.workers.values():
            workers[str(worker.name).partition("-")[0]].append(worker)
        if workers.keys() != self._working:
            if workers.keys() - self._has_worked:
                self._failures = 0
            self._working = set(workers)
            self._has_worked |= self._working
            self._note_change()
        if self._jobs.keys() - self._working and time.monotonic() >= self._next_look:
            await self._forget_ended_jobs()
        missing = self._wanted() - len(self._jobs)
        if missing < 0:
            await self._shrink(-missing, workers)
        elif time.monotonic() >= self._next_submission:
            await self._grow(min(missing, SUBMISSIONS_A_STEP))

    def _note_change(self) -> None:
        self._changed = time.monotonic()
        self._next_look = min(self._next_look, self._changed + 1)

    async def _forget_ended_jobs(self) -> None:
        now = time.monotonic()
        self._next_look = now + min(max((now - self._changed) / 2, 1), QUIET_SECONDS)
        try:
            queued = await asyncio.to_thread(queued_jobs, self._launch.name)
        except RunError:  # A busy controller says nothing about the jobs.
            return
        ended = {name: job.job_id for name, job in self._jobs.items() if job.job_id not in queued}
        for name in ended:
            del self._jobs[name]
        if failed := [job_id for name, job_id in ended.items() if name not in self._has_worked]:
            folder = log_folder(self._settings, self._launch)
            log = last_lines(folder / f"{self._launch.name}-{failed[-1]}.log")
            self._fail(
                f"Slurm's worker jobs end before their workers connect. Job {failed[-1]} wrote:\n"
                f"{log or '(nothing)'}\nCheck prologue, python and interface in the cluster file, "
                "and that the nodes see shared_directory."
            )

    def _fail(self, cause: str) -> None:
        """Wait longer after each failure, and give up only if no job is left to hope for."""
        self._failures += 1
        if self._failures >= FAILURES_ALLOWED and not self._jobs:
            raise RunError(cause)
        self._next_submission = time.monotonic() + 2 ** min(self._failures - 1, 8)

    def _wanted(self) -> int:
        """Return enough jobs for a worker a task, at the busiest moment within `idle_time`."""
        scheduler, now = self._scheduler, time.monotonic()
        tasks = len(scheduler.queued) + len(scheduler.unrunnable)
        tasks += sum(len(worker.processing) for worker in scheduler.workers.values())
        self._demand.append((now, tasks))
        while self._demand[0][0] < now - self._settings.idle_time:
            self._demand.popleft()
        jobs = math.ceil(max(tasks for _, tasks in self._demand) / self._workers_a_job)
        return min(max(jobs, self._settings.jobs.minimum), self._settings.jobs.maximum)

    async def _grow(self, count: int) -> None:
        try:
            for _ in range(count):
                await self.submit()
        except RunError as error:  # Such as a limit on queued jobs: work with those we have.
            self._fail(str(error))

    async def _shrink(self, count: int, workers: dict[str, list[WorkerState]]) -> None:
        """Cancel idle jobs, and first those that still wait."""
        idle = [name for name in self._jobs if not any(w.processing for w in workers[name])]
        for name in sorted(idle, key=self._working.__contains__)[:count]:
            await self._scheduler.retire_workers([worker.address for worker in workers[name]])
            await self._jobs.pop(name).close()
