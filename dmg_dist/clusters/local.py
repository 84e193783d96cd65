"""Single-threaded worker processes on this machine, on loopback only."""

import asyncio
import logging
import multiprocessing.forkserver
import numbers
import os
import sys
from importlib import import_module

from dmg_dist.clusters.base import UNUSED_HTTP_ADDRESS, WORKER_OVERHEAD, workers_that_fit
from dmg_dist.clusters.dask_settings import VARIABLE_PREFIX
from dmg_dist.clusters.hosted import HostedCluster
from dmg_dist.clusters.launch import Launch
from dmg_dist.clusters.logs import last_error_in
from dmg_dist.errors import InputError, RunError
from dmg_dist.machine import usable_cores, usable_memory
from dmg_dist.records.cost import spoken_bytes

# The workers' share of the memory. The rest is for the coordinator, the scheduler and the system.
WORKERS_SHARE = 0.85
# Imported once, before the workers are forked.
PLAIN_DASK = "dmg_dist.clusters.plain_dask"
PRELOADED = [PLAIN_DASK, "distributed", "dmg_dist.compiled", "dmg_dist.runtime.worker"]
# If no worker has ever started, this many attempts show that none can.
START_ATTEMPTS = 3
# Dask watches itself 50 to 100 times a second, on the workers' cores. Only a dashboard needs that.
UNWATCHED = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",
}


class LocalWorkers(HostedCluster):
    """Worker processes on this machine, by default one for each usable core.

    Fewer start if the memory cannot hold that many of the largest task at once.
    """

    expected_workers: int

    def __init__(self, workers: int | None, dashboard: str | None) -> None:
        self._memory = WORKERS_SHARE * usable_memory()
        most = max(1, int(self._memory // WORKER_OVERHEAD))
        if workers is None:
            workers = min(usable_cores(), most)
        if isinstance(workers, bool) or not isinstance(workers, numbers.Integral) or workers < 1:
            raise InputError(
                f"workers: {workers!r} is not a number of processes. "
                "Give a whole number from 1, or leave it out to use every core."
            )
        if workers > most:
            raise InputError(
                f"workers: this machine's memory holds at most {most}, not {workers}. "
                "Ask for fewer, or use a cluster."
            )
        self.expected_workers = int(workers)
        self.worker_memory = self._memory - WORKER_OVERHEAD
        self.dashboard = dashboard

    @classmethod
    def at_most(cls, workers: int) -> "LocalWorkers":
        """Return that many workers, or as many as the memory holds."""
        return cls(
            min(workers, max(1, int(WORKERS_SHARE * usable_memory() // WORKER_OVERHEAD))), None
        )

    def describe(self, task_bytes: float) -> str:
        """Say how many workers would start, and how much memory each would get."""
        count = workers_that_fit(self.expected_workers, self._memory, task_bytes)
        return (
            f"{count} local worker{'s' * (count > 1)} "
            f"with one thread and {spoken_bytes(self._memory / count)} each"
        )

    def inherited_environment(self) -> dict[str, str]:
        """Leave out the user's Dask settings, which were meant for other clusters."""
        return {k: text for k, text in os.environ.items() if not k.startswith(VARIABLE_PREFIX)}

    def last_worker_error(self) -> str:
        """Search the host's log, to which the workers write too."""
        return last_error_in(self.launch.log) if self.launch else ""

    async def serve(self, launch: Launch) -> None:
        """Start the scheduler and the workers, and replace any worker that is lost."""
        start_method = _start_fork_server()
        import_module(PLAIN_DASK)
        import dask
        from distributed import LocalCluster

        from dmg_dist.clusters import dask_internals

        dask.config.set({"distributed.worker.multiprocessing-method": start_method})
        dask.config.set({"temporary-directory": str(launch.folder)})
        if not self.dashboard:
            dask.config.set(UNWATCHED)
        count = workers_that_fit(self.expected_workers, self._memory, launch.task_bytes)
        cluster = await LocalCluster(
            n_workers=0,
            threads_per_worker=1,
            memory_limit=int(self._memory / count),
            host="127.0.0.1",
            security=launch.keys.security(),
            scheduler_kwargs=self.scheduler_options(),
            # Only at this level does Dask say which signal killed a worker.
            silence_logs=logging.INFO,
            asynchronous=True,
        )
        dask_internals.set_worker_http_address(cluster, UNUSED_HTTP_ADDRESS)
        launch.report("address", cluster.scheduler_address)
        attempts, has_worked = 0, False
        while dask_internals.is_running(cluster.scheduler):
            if dask_internals.forget_failed_workers(cluster) < count:
                if attempts >= START_ATTEMPTS and not has_worked:
                    raise RunError(
                        f"Local workers die as they start:\n{last_error_in(launch.log)}\n"
                        "Remove that cause, and run the same command again."
                    )
                attempts += 1
                cluster.scale(count)
                try:
                    await cluster
                except Exception:
                    logging.getLogger("distributed").exception("Failed to start a worker")
            has_worked = has_worked or bool(dask_internals.worker_names(cluster.scheduler))
            await asyncio.sleep(0.5)


def _start_fork_server() -> str:
    """Start the process that workers are forked from, and return the start method for Dask.

    Starting it first lets it import the workers' modules while the host imports the scheduler's.
    """
    os.environ["PYTHONPATH"] = os.pathsep.join(map(str, sys.path))
    multiprocessing.set_forkserver_preload(PRELOADED)
    try:
        multiprocessing.forkserver.ensure_running()
    except OSError:  # The temporary folder's path is too long for a socket.
        return "spawn"
    return "forkserver"
