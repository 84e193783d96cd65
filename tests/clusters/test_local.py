import logging
import os
import shutil
import signal
import urllib.error
import urllib.request
from contextlib import suppress

import psutil
import pytest

from dmg_dist.clusters import choose_cluster
from dmg_dist.errors import InputError
from tests.cli_helpers import wait_for
from tests.clusters.helpers import (
    TASK_BYTES,
    alive,
    family,
    free_port,
    host_of,
    listening_hosts,
    script,
    workers_of,
)

pytestmark = pytest.mark.cluster

BUSY_SCRIPT = """
    try:
        with choose_cluster(workers=1).connect(1) as client:
            client.wait_for_workers(1)
            # A loop in C that holds the GIL, so that the worker can answer nothing.
            busy = client.submit(lambda: (open("busy", "w").close(), sum(range(10**14))))
            time.sleep(300)
    except KeyboardInterrupt:
        print("interrupted")
"""


@pytest.fixture(scope="module")
def client():
    with choose_cluster(workers=2).connect(TASK_BYTES) as client:
        client.wait_for_workers(2)
        yield client


def test_every_port_is_on_loopback(client):
    assert listening_hosts(family(host_of(client))) == {"127.0.0.1"}


def test_http_ports_serve_nothing(client):
    nodes = [client.scheduler_info(), *workers_of(client).values()]
    for node in nodes:
        with pytest.raises(urllib.error.HTTPError, match="404"):
            urllib.request.urlopen(f"http://127.0.0.1:{node['services']['dashboard']}/health")


def test_workers_are_single_threaded_processes(client):
    def threads():
        import numba
        import threadpoolctl

        pools = {pool["num_threads"] for pool in threadpoolctl.threadpool_info()}
        return os.getpid(), pools, numba.config.NUMBA_NUM_THREADS

    (first, *pinned), (second, *also_pinned) = client.run(threads).values()
    assert len({first, second, os.getpid()}) == 3
    assert pinned == also_pinned == [{1}, 1]
    assert [worker["nthreads"] for worker in workers_of(client).values()] == [1, 1]


def test_killed_workers_come_back_even_if_killed_while_starting(client):
    host = psutil.Process(host_of(client))
    killed = set()

    def kill_new_workers():
        for worker in set(host.children(recursive=True)) - set(host.children()) - killed:
            with suppress(psutil.NoSuchProcess):
                worker.kill()
            killed.add(worker)
        return len(killed) >= 10

    wait_for(kill_new_workers)
    wait_for(lambda: len(client.run(os.getpid, on_error="ignore")) == 2)
    assert client.submit(sum, [1, 2]).result() == 3


def test_heavy_tasks_get_fewer_workers_with_more_memory():
    cluster = choose_cluster(workers=2)
    heavy = 0.6 * cluster.worker_memory
    assert cluster.describe(TASK_BYTES).startswith("2 local workers ")
    assert cluster.describe(heavy).startswith("1 local worker ")
    with cluster.connect(heavy) as client:
        client.wait_for_workers(1)
        [worker] = workers_of(client).values()
        assert worker["memory_limit"] > cluster.worker_memory
    with pytest.raises(InputError, match="memory: a task needs"):
        cluster.connect(1.01 * cluster.worker_memory).__enter__()


def test_the_caller_is_left_as_it_was():
    import dask
    import distributed

    def state():
        logger = logging.getLogger("distributed")
        return dict(os.environ), repr(dask.config.config), list(logger.handlers), logger.propagate

    before = state()
    with choose_cluster(workers=1).connect(TASK_BYTES) as client:
        assert client.submit(abs, -1).result() == 1
        assert state()[:2] == before[:2]
        with pytest.raises(ValueError, match="No clients found"):
            distributed.default_client()
    assert state() == before


def test_a_dead_scheduler_takes_its_workers_along():
    with choose_cluster(workers=1).connect(TASK_BYTES) as client:
        client.wait_for_workers(1)
        processes = family(host_of(client))
        processes[0].kill()
        wait_for(lambda: not alive(processes) and client.status != "running")


def test_the_dashboard_is_served_on_loopback_when_asked_for():
    port = free_port()
    with choose_cluster(workers=1, dashboard=f":{port}").connect(TASK_BYTES) as client:
        with urllib.request.urlopen(f"http://127.0.0.1:{port}/status") as page:
            assert b"Dask" in page.read()
        assert listening_hosts(family(host_of(client))) == {"127.0.0.1"}


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL], ids=["ctrl-c", "kill-9"])
def test_nothing_is_left_or_printed_when_the_coordinator_ends_mid_task(tmp_path, ending):
    scratch = tmp_path / "tmp"
    scratch.mkdir()
    with script(tmp_path, BUSY_SCRIPT, TMPDIR=scratch) as coordinator:
        wait_for((tmp_path / "busy").exists)
        processes = family(coordinator.pid)
        assert list(scratch.glob("*/tls.key"))
        os.killpg(coordinator.pid, ending)
        printed = coordinator.communicate(timeout=60)
        assert printed == ("interrupted\n" if ending == signal.SIGINT else "", "")
        wait_for(lambda: not alive(processes), 30)
    assert not list(scratch.glob(".dmg-*"))


def test_a_read_only_home_in_a_running_event_loop_where_ctrl_c_is_handled(tmp_path):
    source = """
        import asyncio, signal
        signal.signal(signal.SIGINT, lambda *_: None)

        async def cell():
            assert not os.access(".", os.W_OK, effective_ids=True)
            with choose_cluster(workers=1).connect(1) as client:
                before = client.submit(os.getpid, pure=False).result()
                os.killpg(0, signal.SIGINT)
                time.sleep(0.3)
                print(before == client.submit(os.getpid, pure=False).result())

        asyncio.run(cell())
    """
    home = tmp_path / "home"
    home.mkdir(mode=0o555)
    # Root writes anywhere unless it gives up that right.
    prefix = ["setpriv", "--bounding-set=-dac_override"] if os.getuid() == 0 else []
    if prefix and not shutil.which("setpriv"):
        pytest.skip("root needs setpriv to respect a read-only folder")
    with script(tmp_path, source, prefix=prefix, cwd=home, HOME=home) as coordinator:
        assert coordinator.communicate(timeout=120) == ("True\n", "")
