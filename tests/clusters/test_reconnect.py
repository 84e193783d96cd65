"""Runs whose connection to the scheduler fails in mid-run, behind a proxy on loopback."""

import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest
from distributed import Client, LocalCluster

import dmg_dist
from dmg_dist.clusters import Cluster, choose_cluster, connection
from dmg_dist.clusters.client import close_client, open_client
from dmg_dist.clusters.tls import TlsFiles
from dmg_dist.runtime import dispatcher
from tests.cli_helpers import wait_for
from tests.clusters.proxy import Proxy
from tests.runtime.jobs import JOB, faults, rows_in, status_of, submit

pytestmark = pytest.mark.cluster


@pytest.fixture(scope="module")
def gate(tmp_path_factory):
    return tmp_path_factory.mktemp("gate") / "gate"


@pytest.fixture(scope="module")
def owner(gate):
    """A client of a worker that cannot finish a job while the gate exists."""
    with ExitStack() as stack:
        with pytest.MonkeyPatch.context() as patch:
            for name, value in faults("slow_batches", gate=gate).items():
                patch.setenv(name, value)
            # Workers get the caller's path.
            patch.syspath_prepend(os.environ["PYTHONPATH"].split(os.pathsep)[0])
            client = stack.enter_context(choose_cluster(workers=1).connect(0))
        yield client


@pytest.fixture(scope="module")
def expected(owner, tmp_path_factory):
    return submit(tmp_path_factory.mktemp("calm") / "store", owner)


@pytest.fixture
def proxy(owner):
    with Proxy(int(owner.scheduler.address.rpartition(":")[2])) as proxy:
        yield proxy


@pytest.fixture
def start(expected, gate, store, monkeypatch):
    monkeypatch.setattr(dispatcher, "MOST_BATCHES_PER_TASK", 1)

    def start_run(**where):
        run = pool.submit(dmg_dist.submit, store=store, progress=False, **JOB, **where)
        wait_for(lambda: run.done() or status_of(store)["batches_drawn"])
        return run

    gate.touch()
    with ThreadPoolExecutor(1) as pool:
        yield start_run
        gate.unlink(missing_ok=True)
        with suppress(dmg_dist.DmgError):
            dmg_dist.cancel(store)


def through(proxy, owner):
    keys = owner.security
    files = {"tls_ca": keys.tls_ca_file, "tls_cert": keys.tls_client_cert}
    return {"scheduler": f"tls://127.0.0.1:{proxy.port}", "tls_key": keys.tls_client_key, **files}


def times_logged(store, text):
    return sum(text in line for line in status_of(store)["log"])


def test_short_and_long_drops(start, proxy, owner, store, gate, expected):
    run = start(**through(proxy, owner))
    proxy.drop()
    wait_for(lambda: times_logged(store, "Reconnected"))
    proxy.refusal = b""
    proxy.drop()
    wait_for(lambda: times_logged(store, "dropped") and not status_of(store)["workers"])
    assert status_of(store)["state"] == "running"
    assert "Reconnecting" in status_of(store)["waiting"]
    gate.unlink()
    proxy.refusal = None
    run.result(120)
    assert rows_in(store) == expected
    assert dmg_dist.verify(store) == []


def test_a_connection_that_goes_silent(start, proxy, owner, store, gate, expected, monkeypatch):
    run = start(**through(proxy, owner))
    monkeypatch.setattr(connection, "SILENCE_SECONDS", 1)
    monkeypatch.setattr(connection, "CONNECT_SECONDS", 2)
    proxy.freeze()
    gate.unlink()
    run.result(120)
    assert times_logged(store, "Reconnected")
    assert rows_in(store) == expected


def test_a_users_client_that_gives_up_is_replaced(start, proxy, owner, store, gate, expected):
    address = f"tls://127.0.0.1:{proxy.port}"
    with Client(address, security=owner.security, timeout=3, set_as_default=False) as client:
        run = start(client=client)
        proxy.refusal = b""
        proxy.drop()
        wait_for(lambda: client.status != "running" and times_logged(store, "dropped"))
        wait_for(lambda: client.status == "closed")
        gate.unlink()
        proxy.refusal = None
        run.result(120)
    assert rows_in(store) == expected
    assert owner.submit(os.getpid).result()


def test_a_new_client_is_closed_before_the_run_goes_on(proxy, owner, monkeypatch):
    """Otherwise its scheduler may end first, and Dask prints a traceback after a good run."""

    def close_slowly(client):
        time.sleep(0.5)
        close_client(client)

    monkeypatch.setattr(connection, "close_client", close_slowly)
    monkeypatch.setattr(connection, "CLOSE_SECONDS", 60)
    keys = TlsFiles.inside(Path(owner.security.tls_client_key).parent)
    with open_client(f"tls://127.0.0.1:{proxy.port}", keys, timeout=60) as first:
        kept = connection.Connection(first, lambda client, workers: None)
        wait_for(lambda: kept.is_ready)
        proxy.drop()
        wait_for(lambda: kept.client not in (None, first))
        second = kept.client
        kept.close()
        assert second.status == "closed"


def test_the_first_connection_to_our_own_scheduler_is_repeated(proxy, owner):
    keys = TlsFiles.inside(Path(owner.security.tls_client_key).parent)
    proxy.refusal = b"not TLS at all"
    threading.Timer(0.5, setattr, (proxy, "refusal", None)).start()
    with open_client(
        f"tls://127.0.0.1:{proxy.port}", keys, timeout=60, started_here=True
    ) as client:
        assert client.submit(abs, -1).result() == 1


def test_a_lasting_outage_ends_the_run(start, proxy, owner, store, monkeypatch):
    monkeypatch.setattr(Cluster, "outage_patience", 1)
    run = start(**through(proxy, owner))
    proxy.refusal = b""
    proxy.drop()
    with pytest.raises(dmg_dist.RunError, match=r"Lost the Dask scheduler for .* resumes"):
        run.result(60)
    assert any(row["samples"] for row in rows_in(store))


def test_a_cluster_that_its_owner_closes_is_not_waited_for(store):
    place = {"protocol": "tcp", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=0, processes=False, **place) as cluster,
        Client(cluster, set_as_default=False) as client,
        ThreadPoolExecutor(1) as pool,
    ):
        run = pool.submit(submit, store, client)
        wait_for(lambda: cluster.scheduler.tasks)
        cluster.close()
        with pytest.raises(dmg_dist.RunError, match=r"Lost the Dask scheduler\. "):
            run.result(60)
