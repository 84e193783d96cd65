"""`status`, `cancel` and `submit` agree on whether a run is alive, whatever the clocks say."""

import shutil
import signal
import threading
import time
from contextlib import contextmanager
from dataclasses import replace

import psutil
import pytest

import dmg_dist
from dmg_dist.store import lease, liveness, run_record
from dmg_dist.store.folder import Folder
from dmg_dist.store.lease import Lease
from dmg_dist.store.location import Location
from tests.cli_helpers import start_dmg, wait_for
from tests.clusters.helpers import alive, end_family
from tests.runtime.jobs import FLAGS, SMALL, faults, submit, wait_for_batches

SKEWS = [-3600, -45, 45, 3600]


@pytest.fixture
def quick(monkeypatch):
    monkeypatch.setattr(lease, "_BEAT_SECONDS", 0.02)
    for name in ("SILENT_SECONDS", "TAKE_OVER_SECONDS", "_LATE_SECONDS"):
        monkeypatch.setattr(liveness, name, 0.3)


@pytest.fixture
def patient(quick, monkeypatch):
    """A live run is recognised by its first heartbeat, however long a busy machine takes."""
    for name in ("SILENT_SECONDS", "TAKE_OVER_SECONDS"):
        monkeypatch.setattr(liveness, name, 60)


def without_locks(monkeypatch):
    monkeypatch.setattr("dmg_dist.store.folder._lock", lambda descriptor, kind: None)


def elsewhere(record, skew, **changes):
    shifted = {"updated": time.time() + skew, "started": record.started + skew}
    return replace(record, **{"host": "node7", "machine": "another", **shifted, **changes})


@contextmanager
def live_run(store):
    """Hold a store in a thread, until the run is cancelled or the block ends."""
    run, claimed = Lease(store, threading.Event()), threading.Event()

    def hold():
        with pytest.raises(dmg_dist.DmgError), run.held(lambda: None):
            claimed.set()
            while True:
                run.check()
                time.sleep(0.01)

    thread = threading.Thread(target=hold)
    thread.start()
    try:
        assert claimed.wait(60)
        yield run
    finally:
        run.stop.set()
        thread.join()


@pytest.mark.parametrize("skew", SKEWS)
def test_a_live_run_on_a_host_with_another_clock(small_store, patient, monkeypatch, skew):
    without_locks(monkeypatch)
    write = run_record.write_run
    monkeypatch.setattr(
        run_record, "write_run", lambda place, record: write(place, elsewhere(record, skew))
    )
    with live_run(small_store):
        assert dmg_dist.status(small_store)["state"] == "running"
        with pytest.raises(dmg_dist.RunError, match=r"Another run .* on node7"):
            dmg_dist.merge([small_store], store=small_store)
        assert dmg_dist.cancel(small_store)
        assert dmg_dist.status(small_store)["state"] == "cancelled"


@pytest.mark.parametrize("skew", [0, 3600])
def test_a_dead_run_on_a_host_with_another_clock(small_store, quick, skew):
    place = Location(small_store)
    run_record.write_run(place, elsewhere(run_record.read_run(place), skew, state="running"))
    found = dmg_dist.status(small_store)
    assert (found["state"], found["message"][:23]) == ("dead", "No heartbeat from node7")
    assert not dmg_dist.cancel(small_store)
    assert dmg_dist.merge([small_store], store=small_store).sizes["row"]


def test_another_machine_with_our_host_name_is_not_judged_by_our_processes(
    small_store, patient, monkeypatch
):
    without_locks(monkeypatch)
    write, unused = run_record.write_run, 2**22 + 1
    monkeypatch.setattr(
        run_record,
        "write_run",
        lambda place, record: write(place, replace(record, machine="another", pid=unused)),
    )
    with live_run(small_store):
        assert dmg_dist.status(small_store)["state"] == "running"


def test_setting_the_clock_does_not_kill_a_local_run(small_store, patient, monkeypatch):
    without_locks(monkeypatch)
    with live_run(small_store) as run:
        record = run_record.read_run(run.location)
        earlier = replace(record, process_started=record.process_started - 3600, updated=0.0)
        assert liveness.process_state(earlier) == liveness.ProcessState.ALIVE
        reused = replace(earlier, after_boot=record.after_boot - 3600)
        assert liveness.process_state(reused) == liveness.ProcessState.GONE


@pytest.mark.parametrize("has_locks", [True, False])
def test_a_backup_of_a_live_store_is_free(small_store, quick, tmp_path, monkeypatch, has_locks):
    if not has_locks:
        without_locks(monkeypatch)
    with live_run(small_store) as run:
        shutil.copytree(
            small_store, tmp_path / "backup", ignore=shutil.ignore_patterns("*.partial")
        )
        assert dmg_dist.status(tmp_path / "backup")["state"] == "dead"
        assert not dmg_dist.cancel(tmp_path / "backup")
        assert dmg_dist.merge([small_store], store=tmp_path / "backup").sizes["row"]
        assert not run.stop.is_set()


def test_a_run_that_was_taken_over_writes_nothing_more(small_store, monkeypatch):
    monkeypatch.setattr(lease, "_BEAT_SECONDS", 60)
    monkeypatch.setattr("dmg_dist.store.ownership._FRESH_SECONDS", 0)
    run = Lease(small_store, threading.Event())
    with pytest.raises(dmg_dist.RunError, match="Another run"), run.held(lambda: None):
        successor = elsewhere(run_record.read_run(run.location), 0, run="run-0123456789ab")
        run_record.write_run(Location(small_store), successor)
        run.location.put("stale", b"rows")
    assert not (small_store / "stale").exists()
    assert run_record.read_run(run.location) == successor


def test_an_old_record_that_a_sync_client_brings_back_stops_no_run(small_store):
    record = small_store / "run" / "zarr.json"
    old, run = record.read_bytes(), Lease(small_store, threading.Event())
    with run.held(lambda: None):
        record.write_bytes(old)
    assert run_record.read_run(run.location).run == run.run


def test_a_look_at_the_lock_keeps_no_run_out(tmp_path):
    folder = Folder(tmp_path)
    assert folder.is_locked() is False
    with folder.locked() as locked:
        assert (locked, Folder(tmp_path).is_locked()) == (True, True)
    assert folder.is_locked() is False


@pytest.mark.cluster
def test_a_suspended_run_is_named_continued_and_cancelled(store, client, tmp_path):
    gate = tmp_path / "gate"
    gate.touch()
    options = ["--store", store, "--workers=1"]
    with start_dmg("submit", *FLAGS, *options, env=faults("slow_batches", gate=gate)) as run:
        try:
            processes = wait_for_batches(store)

            def suspend():
                run.send_signal(signal.SIGSTOP)
                wait_for(lambda: processes[0].status() == psutil.STATUS_STOPPED)
                return dmg_dist.status(store)

            found = suspend()
            assert found["state"] == "suspended" and f"kill -CONT {run.pid}" in found["message"]
            with pytest.raises(dmg_dist.RunError, match=r"Another run .* It is suspended"):
                submit(store, client, **SMALL)
            run.send_signal(signal.SIGCONT)
            wait_for(lambda: dmg_dist.status(store)["state"] == "running")

            suspend()
            assert dmg_dist.cancel(store)
            assert dmg_dist.status(store)["state"] == "cancelled"
            assert run.wait(60) == 130
            wait_for(lambda: not alive(processes))
        finally:
            if run.poll() is None:
                end_family(run.pid)
    assert submit(store, client, **SMALL)
