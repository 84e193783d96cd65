"""Every use of a name that Dask does not promise to keep.

tests/clusters/test_dask_internals.py tries each on a real scheduler, so that a release of Dask
which changes one fails there. Importing this module imports Dask, which is slow.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import dask
from distributed import Client, LocalCluster, Scheduler
from distributed.core import Status
from distributed.utils import LoopRunner


def is_running(scheduler: Scheduler) -> bool:
    """Tell whether the scheduler has started and has not been asked to close."""
    return scheduler.status == Status.running


def is_closed(cluster: object) -> bool:
    """Tell whether this is a Dask cluster object that has been closed."""
    return getattr(cluster, "status", None) in (Status.closing, Status.closed)


def unfinished_tasks(scheduler: Scheduler) -> int:
    """Count the tasks that are with a worker or wait for one."""
    assigned = sum(len(worker.processing) for worker in scheduler.workers.values())
    return assigned + len(scheduler.queued) + len(scheduler.unrunnable)


def worker_names(scheduler: Scheduler) -> dict[str, str]:
    """Return the name of each connected worker, by its address."""
    return {address: str(worker.name) for address, worker in scheduler.workers.items()}


def is_busy(scheduler: Scheduler, address: str) -> bool:
    """Tell whether the connected worker at this address has a task."""
    return bool(scheduler.workers[address].processing)


def set_worker_http_address(cluster: LocalCluster, address: str) -> None:
    """Choose where the workers that start from now on open their HTTP port."""
    cluster.new_spec["options"]["dashboard_address"] = address


def forget_failed_workers(cluster: LocalCluster) -> int:
    """Drop the workers that Dask has stopped restarting, and return how many are left.

    Dask restarts a dead worker from a supervisor, its nanny. A nanny gives up if its worker is
    killed while starting, yet the cluster still counts it, so scaling up would not replace it.
    """
    for name in list(cluster.worker_spec):
        nanny = cluster.workers.get(name)
        if nanny is None or nanny.status in (Status.closed, Status.failed):
            cluster.workers.pop(name, None)
            del cluster.worker_spec[name]
    return len(cluster.worker_spec)


def live_stream(client: Client) -> object | None:
    """Return the channel on which the client hears of its tasks, or None if it has none.

    A client that reconnects gets another, and has cancelled its tasks. One that its scheduler has
    dismissed stops listening, but still calls itself running.
    """
    stream, listener = client.scheduler_comm, client._handle_report_task
    if client.status != "running" or stream is None or stream.closed():
        return None
    return None if listener is None or listener.done() else stream


def connected_workers(client: Client, timeout: float) -> dict[str, dict[str, Any]]:
    """Describe each worker, or raise. `scheduler_info` would hang, or repeat an old answer."""
    return client.sync(client.scheduler.identity, n_workers=-1, callback_timeout=timeout)["workers"]


def mark_closed(client: Client) -> None:
    """Keep a client whose closing failed from trying again, for a minute, when it is collected."""
    client.status = "closed"


@contextmanager
def shared_event_loop() -> Iterator[Any]:
    """Run one event loop for many clients. One that fails to connect never stops its own."""
    runner = LoopRunner(asynchronous=False)
    runner.start()
    try:
        yield runner.loop
    finally:
        runner.stop()


def default_configuration() -> dict[str, Any]:
    """Return the settings that the imported Dask packages ship, without the user's changes."""
    return dask.config.merge(*dask.config.defaults)
