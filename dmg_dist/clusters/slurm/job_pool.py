"""Keep the right number of worker jobs in Slurm's queue.

dask-jobqueue's own cluster never looks at the queue, so it waits for ever on a job that was
cancelled or failed before its workers connected. The pool here asks Slurm, but only while one of
its jobs has no connected worker.
"""

import asyncio
import itertools
import math
import time
from collections import defaultdict, deque

from dask_jobqueue.slurm import SLURMJob
from distributed import Scheduler

from dmg_dist.clusters.base import workers_that_fit
from dmg_dist.clusters.dask_internals import is_busy, unfinished_tasks, worker_names
from dmg_dist.clusters.launch import Launch
from dmg_dist.clusters.logs import last_error_in
from dmg_dist.clusters.slurm.commands import SlurmUnavailableError, error_for, queued_jobs
from dmg_dist.clusters.slurm.reasons import why_not_working
from dmg_dist.clusters.slurm.script import worker_job
from dmg_dist.clusters.slurm.settings import SlurmSettings
from dmg_dist.errors import RunError

# The queue is checked soon after a change, then at intervals that grow to this length.
LONGEST_CHECK_SECONDS = 30.0
OUTAGE_PAUSE_SECONDS = 5.0
FAILURES_ALLOWED = 3
SUBMISSIONS_PER_STEP = 10


class JobPool:
    """The Slurm jobs that supply one scheduler with workers.

    Jobs are named job0, job1 and so on, and a worker's name starts with its job's. A job is
    working while one of its workers is connected. It has failed if it ends without ever working.
    The pool reports to the coordinator why any job is not working.
    """

    def __init__(self, settings: SlurmSettings, launch: Launch, scheduler: Scheduler) -> None:
        self._settings, self._launch, self._scheduler = settings, launch, scheduler
        self._workers_per_job = workers_that_fit(settings.cores, settings.memory, launch.task_bytes)
        self._numbers = itertools.count()
        self._jobs: dict[str, SLURMJob] = {}
        self._working: set[str] = set()
        self._has_worked: set[str] = set()
        self._demand: deque[tuple[float, int]] = deque()
        self._failures = 0
        self._queue_cause = self._failure_cause = ""
        self._changed = time.monotonic()
        self._next_queue_check = self._next_submission = 0.0

    async def start(self) -> None:
        """Submit the first job, or raise a RunError if Slurm refuses it."""
        try:
            await self._submit()
        except SlurmUnavailableError as error:
            self._note_outage(error)

    async def _submit(self) -> None:
        """Submit one more worker job, or raise a RunError with Slurm's reason for refusing it."""
        name = f"job{next(self._numbers)}"
        job = worker_job(self._settings, self._launch, self._scheduler.address, name)
        try:
            await job.start()
        except (RuntimeError, ValueError, OSError) as error:
            cause = str(error).rpartition("stderr:")[2].strip()
            raise error_for(
                cause,
                f"Slurm refused the worker job:\n{cause}\n"
                "Check the cluster file; --dry-run shows the job script.",
            ) from error
        self._jobs[name] = job
        if not self._failures:
            self._failure_cause = ""
        self._note_change()

    async def step(self) -> None:
        """Replace the jobs that have ended, and submit or cancel jobs to match the tasks."""
        working = set(self._workers_by_job())
        if working != self._working:
            if working - self._has_worked:
                self._failures, self._failure_cause = 0, ""
            self._working = working
            self._has_worked |= self._working
            self._note_change()
        if self._jobs.keys() - self._working and time.monotonic() >= self._next_queue_check:
            await self._forget_ended_jobs()
        missing = self._jobs_wanted() - len(self._jobs)
        if missing < 0:
            await self._shrink(-missing)
        elif time.monotonic() >= self._next_submission:
            await self._grow(min(missing, SUBMISSIONS_PER_STEP))
        if self._jobs.keys() <= self._working:
            self._queue_cause = ""
        self._launch.report("cause", f"{self._queue_cause}\n{self._failure_cause}".strip())

    def _workers_by_job(self) -> defaultdict[str, list[str]]:
        """Return the addresses of the connected workers, by the name of their job."""
        workers = defaultdict(list)
        for address, name in worker_names(self._scheduler).items():
            workers[name.partition("-")[0]].append(address)
        return workers

    def _note_change(self) -> None:
        """Have the queue checked within a second, as jobs or workers have just changed."""
        self._changed = time.monotonic()
        self._next_queue_check = min(self._next_queue_check, self._changed + 1)

    async def _forget_ended_jobs(self) -> None:
        """Drop the jobs that have left the queue, and note a failure if one never worked."""
        now = time.monotonic()
        self._next_queue_check = now + min(max((now - self._changed) / 2, 1), LONGEST_CHECK_SECONDS)
        try:
            queued = await asyncio.to_thread(queued_jobs, self._launch.name)
        except RunError as error:  # Slurm may be too busy to answer, while the jobs are fine.
            self._queue_cause = str(error)
            return
        absent = {job.job_id for name, job in self._jobs.items() if name not in self._working}
        self._queue_cause = why_not_working(job for job in queued.values() if job.id in absent)
        ended = {name: job.job_id for name, job in self._jobs.items() if job.job_id not in queued}
        for name in ended:
            del self._jobs[name]
        if failed := [job_id for name, job_id in ended.items() if name not in self._has_worked]:
            folder = self._settings.log_folder(self._launch)
            log = last_error_in(folder / f"{self._launch.name}-{failed[-1]}.log")
            self._note_failure(
                f"Slurm's worker jobs end before their workers connect. Job {failed[-1]} wrote:\n"
                f"{log or '(nothing)'}\nCheck prologue, python and interface in the cluster file, "
                "and that the nodes see shared_directory."
            )

    def _note_failure(self, cause: str) -> None:
        """Delay the next submission. Give up after repeated failures, if no job ever worked.

        Once one has, the cluster file is known to be right, and the fault may pass.
        """
        self._failures, self._failure_cause = self._failures + 1, cause
        if self._failures >= FAILURES_ALLOWED and not self._jobs and not self._has_worked:
            raise RunError(cause)
        self._next_submission = time.monotonic() + 2 ** min(self._failures - 1, 8)

    def _note_outage(self, error: SlurmUnavailableError) -> None:
        self._failure_cause = str(error)
        self._next_submission = time.monotonic() + OUTAGE_PAUSE_SECONDS

    def _jobs_wanted(self) -> int:
        """Count the jobs that give each task a worker, at the peak of the last `idle_time`."""
        now = time.monotonic()
        self._demand.append((now, unfinished_tasks(self._scheduler)))
        while self._demand[0][0] < now - self._settings.idle_time:
            self._demand.popleft()
        jobs = math.ceil(max(tasks for _, tasks in self._demand) / self._workers_per_job)
        return min(max(jobs, self._settings.jobs.minimum), self._settings.jobs.maximum)

    async def _grow(self, count: int) -> None:
        try:
            for _ in range(count):
                await self._submit()
        except SlurmUnavailableError as error:
            self._note_outage(error)
        except RunError as error:  # Such as a limit on queued jobs: work with those we have.
            self._note_failure(str(error))

    async def _shrink(self, count: int) -> None:
        """Cancel up to `count` jobs that have no task, starting with those that still wait."""
        scheduler, workers = self._scheduler, self._workers_by_job()
        idle = [job for job in self._jobs if not any(is_busy(scheduler, w) for w in workers[job])]
        for name in sorted(idle, key=self._working.__contains__)[:count]:
            await scheduler.retire_workers(workers[name])
            await self._jobs.pop(name).close()
