"""Single-threaded worker processes on this machine, on loopback only."""

from __future__ import annotations

import asyncio
import multiprocessing.forkserver
import numbers
import os
import sys
from contextlib import suppress
from typing import TYPE_CHECKING

from dmg_dist.clusters.base import UNUSED_HTTP_ADDRESS, WORKER_OVERHEAD, workers_that_fit
from dmg_dist.clusters.hosted import HostedCluster, Launch
from dmg_dist.errors import InputError
from dmg_dist.machine import usable_cores, usable_memory
from dmg_dist.records.cost import spoken_bytes

if TYPE_CHECKING:
    from distributed import LocalCluster

# The rest is for the coordinator, the scheduler and the system.
WORKERS_SHARE = 0.85
# Imported once, before the workers are forked.
PRELOADED = ["distributed", "dmg_dist.compiled", "dmg_dist.runtime.worker"]


class LocalWorkers(HostedCluster):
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

    def describe(self, task_bytes: float) -> str:
        count = workers_that_fit(self.expected_workers, self._memory, task_bytes)
        return (
            f"{count} local worker{'s' * (count > 1)} "
            f"with one thread and {spoken_bytes(self._memory / count)} each"
        )

    async def serve(self, launch: Launch) -> None:
        start_method = _start_fork_server()
        import dask
        from distributed import LocalCluster

        dask.config.set({"distributed.worker.multiprocessing-method": start_method})
        dask.config.set({"temporary-directory": str(launch.folder)})
        count = workers_that_fit(self.expected_workers, self._memory, launch.task_bytes)
        cluster = await LocalCluster(
            n_workers=0,
            threads_per_worker=1,
            memory_limit=int(self._memory / count),
            host="127.0.0.1",
            security=launch.keys.security(),
            scheduler_kwargs=self.scheduler_options(),
            asynchronous=True,
        )
        cluster.new_spec["options"]["dashboard_address"] = UNUSED_HTTP_ADDRESS
        launch.tell("address", cluster.scheduler_address)
        await _keep_workers(cluster, count)


def _start_fork_server() -> str:
    """Let the workers' imports run beside the scheduler's; return the start method to use."""
    os.environ["PYTHONPATH"] = os.pathsep.join(map(str, sys.path))
    multiprocessing.set_forkserver_preload(PRELOADED)
    try:
        multiprocessing.forkserver.ensure_running()
    except OSError:  # The temporary folder's path is too long for a socket.
        return "spawn"
    return "forkserver"


async def _keep_workers(cluster: LocalCluster, count: int) -> None:
    """Replace the nannies that give up, as they do if a worker is killed while it starts."""
    from distributed.core import Status

    while cluster.scheduler.status == Status.running:
        for name in list(cluster.worker_spec):
            nanny = cluster.workers.get(name)
            if nanny is None or nanny.status in (Status.closed, Status.failed):
                cluster.workers.pop(name, None)
                del cluster.worker_spec[name]
        if len(cluster.worker_spec) < count:
            cluster.scale(count)
            with suppress(RuntimeError, OSError):
                await cluster
        await asyncio.sleep(0.5)
