"""A store that stops answering for a while. S3 is MinIO, often behind a failing proxy."""

import errno
import json
import pickle
import threading
from types import SimpleNamespace

import pytest

import dmg_dist
from dmg_dist.store import liveness, outage, retries
from dmg_dist.store.folder import Folder
from dmg_dist.store.lease import Lease
from dmg_dist.store.location import Location
from dmg_dist.store.retries import NoRetries, StoreOutageError
from tests.cli_helpers import start_dmg, wait_for
from tests.clusters.helpers import end_family
from tests.runtime.jobs import JOB, faults, status_of, submit, wait_for_batches
from tests.store.faulty_proxy import PASSING_FAULTS

STORE = "s3://results/run"


@pytest.fixture
def clock(monkeypatch):
    """The waits of `Retries` take no time, and only move this clock on."""
    fake = SimpleNamespace(now=0.0, monotonic=lambda: fake.now)
    fake.sleep = lambda seconds: setattr(fake, "now", fake.now + seconds)
    for module in (retries, outage):
        monkeypatch.setattr(module, "time", fake)
    return fake


def reads_fail_until(end, clock, monkeypatch):
    """Imitate an NFS server that is away."""
    get = Folder.get

    def get_unless_away(folder, key):
        if clock.now < end:
            raise OSError(errno.ESTALE, "Stale file handle")
        return get(folder, key)

    monkeypatch.setattr(Folder, "get", get_unless_away)


@pytest.mark.cluster
@pytest.mark.parametrize("fault", PASSING_FAULTS)
def test_every_request_outlasts_a_passing_fault(proxy, clock, fault):
    place, proxy.fault = Location(STORE), fault
    for request, expected in [
        (lambda: place.put("key", b"content"), None),
        (lambda: place.get("key"), b"content"),
        (place.children, ["key"]),
        (lambda: place.delete(["key"]), None),
        (lambda: place.get("key"), None),
    ]:
        end = clock.now + 5
        proxy.affects = lambda method, path, end=end: clock.now < end
        assert request() == expected
    assert proxy.failed >= 20


@pytest.mark.cluster
@pytest.mark.parametrize(
    ("variable", "code"),
    [
        ("AWS_ACCESS_KEY_ID", "InvalidAccessKeyId"),
        ("AWS_SECRET_ACCESS_KEY", "SignatureDoesNotMatch"),
    ],
)
def test_a_refusal_is_named_at_once(minio, clock, monkeypatch, variable, code):
    monkeypatch.setenv(variable, "mistyped")
    with pytest.raises(dmg_dist.StoreError, match=f"^Cannot read .* 403 {code}: "):
        dmg_dist.status(STORE)
    assert clock.now == 0


@pytest.mark.cluster
def test_status_says_that_the_store_is_out(proxy, clock):
    proxy.fault = "slow_down"
    with pytest.raises(dmg_dist.StoreError, match=r"503 SlowDown\. This has lasted 1\d s\. A run"):
        dmg_dist.status(STORE)


@pytest.mark.cluster
def test_an_address_that_never_answered_is_given_up_soon(proxy, clock):
    proxy.fault = "drop"
    with pytest.raises(dmg_dist.StoreError, match="Check the store's address"):
        Lease(STORE, threading.Event())
    assert clock.now < 15


def test_a_closed_port_is_named(clock, closed_endpoint):
    with pytest.raises(dmg_dist.StoreError, match=r"connection refused at http://127\.0\.0\.1"):
        dmg_dist.status(STORE)


@pytest.mark.cluster
def test_an_outage_survives_the_way_from_a_worker(proxy):
    place, proxy.fault = Location(STORE), "slow_down"
    place.retries = NoRetries()
    with pytest.raises(StoreOutageError) as raised:
        place.get("key")
    assert pickle.loads(pickle.dumps(raised.value)).cause == "503 SlowDown"


def test_a_run_outlasts_nine_minutes_and_logs_them(small_store, clock, monkeypatch, caplog):
    run = Lease(small_store, threading.Event())
    reads_fail_until(9 * 60, clock, monkeypatch)
    with caplog.at_level("INFO", "dmg_dist"):
        assert run.location.get("zarr.json")
    began, ended = caplog.messages
    assert began == "The store is unavailable (Stale file handle). Waiting for up to 10 min."
    assert ended.startswith("The store is back after 9")


def test_a_run_gives_up_once_and_can_be_cancelled(small_store, clock, monkeypatch):
    abandoned, cancelled = (Lease(small_store, threading.Event()) for _ in range(2))
    reads_fail_until(10**6, clock, monkeypatch)
    for _ in range(3):
        with pytest.raises(dmg_dist.StoreError, match=r"lasted 10 min\. Finished work is kept"):
            abandoned.location.get("zarr.json")
    cancelled.stop.set()
    with pytest.raises(dmg_dist.RunError, match="Cancelled while waiting"):
        cancelled.location.get("zarr.json")
    assert 600 < clock.now < 610


def test_workers_may_lack_the_store_for_ten_minutes_at_a_stretch(small_store, clock):
    run, error = Lease(small_store, threading.Event()), StoreOutageError("", "503 SlowDown")
    for _ in range(2):
        run.retries.worker_succeeded()
        for _ in range(59):
            run.retries.worker_failed(error)
            clock.sleep(10)
    clock.sleep(10)
    with pytest.raises(dmg_dist.StoreError, match=r"Workers have not reached .* \(503 SlowDown\)"):
        run.retries.worker_failed(error)


@pytest.mark.cluster
def test_a_real_run_rides_outages_out_and_says_so(minio, proxy, client, tmp_path, monkeypatch):
    job, gate = JOB | {"n": 6}, tmp_path / "gate"
    expected = submit(tmp_path / "clean", client, **job)
    gate.touch()
    env = faults("slow_batches", "brief_store_retries", gate=gate) | proxy.environment
    flags = [f"--{key}={value}" for key, value in job.items()]
    # This process looks at the store past the proxy.
    monkeypatch.setenv("AWS_ENDPOINT_URL", minio.endpoint)
    monkeypatch.setattr(liveness, "_LATE_SECONDS", 1.5)

    def says(words):
        found = status_of(STORE)
        assert found["state"] == "running"
        return words in f"{found['waiting']} {found['log']}"

    with start_dmg(
        "submit", *flags, "--store", STORE, "--workers=1", "--format=json", env=env
    ) as run:
        try:
            wait_for_batches(STORE)
            proxy.fault, proxy.affects = "slow_down", lambda method, path: "/loose/c." in path
            gate.unlink()
            wait_for(lambda: says("Workers have not reached the store"))
            proxy.affects = lambda method, path: True
            wait_for(lambda: says("The run cannot write to the store"))
            assert any("store is unavailable (503 SlowDown)" in line for line in run.stderr)
            proxy.fault = None
            output, log = run.communicate(timeout=120)
        finally:
            if run.poll() is None:
                end_family(run.pid)
    assert (run.returncode, json.loads(output)) == (0, expected), log
    assert any("The store is back" in line for line in status_of(STORE)["log"])
    assert dmg_dist.verify(STORE) == []


@pytest.mark.cluster
def test_a_real_run_outlasts_a_crash_of_the_server(minio, client, tmp_path):
    job, gate = JOB | {"n": 6}, tmp_path / "gate"
    expected = submit(tmp_path / "clean", client, **job)
    gate.touch()
    flags = [f"--{key}={value}" for key, value in job.items()]
    command = ["submit", *flags, "--store", STORE, "--workers=1", "--format=json"]
    with start_dmg(*command, env=faults("slow_batches", gate=gate)) as run:
        try:
            wait_for_batches(STORE)
            minio.stop()
            gate.unlink()
            assert any("The store is unavailable (connection" in line for line in run.stderr)
            minio.start()
            output, log = run.communicate(timeout=120)
        finally:
            if run.poll() is None:
                end_family(run.pid)
    assert (run.returncode, json.loads(output)) == (0, expected), log
    assert dmg_dist.verify(STORE) == []
