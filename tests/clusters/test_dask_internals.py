"""Each use of Dask's internal names, on a real scheduler. A Dask that changes one fails here."""

import asyncio
import threading
import time

import dask
import pytest
from distributed import Client, LocalCluster

from dmg_dist.clusters import dask_internals
from dmg_dist.clusters.client import new_client
from tests.cli_helpers import wait_for
from tests.clusters.helpers import free_port

TASKS_MAY_END = threading.Event()


def held_task(number):
    from tests.clusters import test_dask_internals

    test_dask_internals.TASKS_MAY_END.wait(60)


def empty_cluster():
    """Return a cluster on loopback whose workers will be threads of this process."""
    return LocalCluster(
        n_workers=0,
        threads_per_worker=1,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        asynchronous=True,
    )


async def start_worker(cluster, http_port=0):
    dask_internals.set_worker_http_address(cluster, f"127.0.0.1:{http_port}")
    cluster.scale(1)
    await cluster
    [worker] = cluster.workers.values()
    return worker


async def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        await asyncio.sleep(0.01)


@pytest.mark.cluster
def test_tasks_are_counted_before_and_after_a_worker_takes_them():
    async def scenario():
        async with (
            empty_cluster() as cluster,
            Client(cluster, asynchronous=True, set_as_default=False) as client,
        ):
            scheduler = cluster.scheduler
            # Dask holds a task in one of three places: queued, unrunnable, or with a worker.
            futures = client.map(held_task, range(20))
            futures.append(client.submit(held_task, 20, workers=["127.0.0.1"]))
            try:
                await until(lambda: dask_internals.unfinished_tasks(scheduler) == 21)
                assert scheduler.queued and scheduler.unrunnable
                assert dask_internals.worker_names(scheduler) == {}
                worker = await start_worker(cluster)
                await until(lambda: dask_internals.is_busy(scheduler, worker.address))
                assert dask_internals.worker_names(scheduler) == {worker.address: "0"}
                assert dask_internals.unfinished_tasks(scheduler) == 21
            finally:
                TASKS_MAY_END.set()
            await client.gather(futures)
            assert dask_internals.unfinished_tasks(scheduler) == 0
            assert not dask_internals.is_busy(scheduler, worker.address)

    asyncio.run(scenario())


@pytest.mark.cluster
def test_a_worker_is_placed_forgotten_when_closed_and_replaced():
    async def scenario():
        async with empty_cluster() as cluster:
            port = free_port()
            first = await start_worker(cluster, port)
            assert (first.http_server.address, first.http_server.port) == ("127.0.0.1", port)
            assert dask_internals.forget_failed_workers(cluster) == 1
            await first.close()
            assert dask_internals.forget_failed_workers(cluster) == 0
            assert await start_worker(cluster) is not first
            assert dask_internals.is_running(cluster.scheduler)
        assert not dask_internals.is_running(cluster.scheduler)

    asyncio.run(scenario())


@pytest.mark.cluster
def test_a_clients_stream_and_its_view_of_the_workers():
    place = {"protocol": "tcp", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=0, processes=False, **place) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        stream = dask_internals.live_stream(client)
        assert stream and dask_internals.connected_workers(client, 60) == {}
        client.loop.add_callback(stream.comm.abort)
        wait_for(lambda: dask_internals.live_stream(client) not in (None, stream))
        # What a scheduler tells a client that it dismisses.
        dismissal = (client.id, {"op": "stream-closed"})
        cluster.loop.add_callback(cluster.scheduler.client_send, *dismissal)
        wait_for(lambda: dask_internals.live_stream(client) is None)
        assert not dask_internals.is_closed(cluster)
    assert dask_internals.is_closed(cluster) and not dask_internals.is_closed(None)


def test_clients_that_fail_to_connect_leave_no_thread_behind():
    with dask_internals.shared_event_loop() as loop:
        before = {thread for thread in threading.enumerate() if thread.name == "IO loop"}
        with pytest.raises(OSError):
            new_client(f"tcp://127.0.0.1:{free_port()}", None, 0.1, loop)
        assert before and {t for t in threading.enumerate() if t.name == "IO loop"} <= before


def test_the_default_configuration_ignores_the_users():
    import dask_jobqueue  # noqa: F401  (importing it registers its defaults)

    with dask.config.set({"jobqueue.slurm.queue": "the user's"}):
        assert dask_internals.default_configuration()["jobqueue"]["slurm"]["queue"] is None
