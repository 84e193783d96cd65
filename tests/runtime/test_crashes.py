"""Real commands that are stopped, killed or starved, and then give an undisturbed run's rows."""

import json
import signal

import psutil
import pytest

import dmg_dist
from tests.cli_helpers import dmg_json, run_dmg, start_dmg, wait_for
from tests.clusters.helpers import alive, end_family
from tests.runtime.jobs import FLAGS, JOB, faults, rows_in, status_of, submit, wait_for_batches

pytestmark = pytest.mark.cluster


@pytest.fixture
def gate(tmp_path):
    """While this file exists, a run started by `start` cannot finish."""
    (tmp_path / "gate").touch()
    yield tmp_path / "gate"
    (tmp_path / "gate").unlink(missing_ok=True)


@pytest.fixture
def start(store, gate, tmp_path):
    started = []

    def start_run(*options, fault=""):
        env = faults("slow_batches", fault, gate=gate, file=tmp_path / "trigger")
        started.append(
            start_dmg("submit", *FLAGS, "--store", store, "--format=json", *options, env=env)
        )
        return started[-1]

    yield start_run
    for process in started:
        if process.poll() is None:
            end_family(process.pid)
        process.communicate()


@pytest.fixture
def resumes(store, client, undisturbed):
    def check():
        assert submit(store, client) == undisturbed
        assert dmg_dist.verify(store) == []

    return check


def workers_among(processes):
    """Workers are the children of the fork server, which is the host's child."""
    (host,) = processes[0].children()
    return set(host.children(recursive=True)) - set(host.children())


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_the_run_and_keeps_its_work(start, store, resumes, ending):
    run = start("--workers=1")
    processes = wait_for_batches(store)
    run.send_signal(ending)
    _, log = run.communicate(timeout=60)
    assert (run.returncode, "Traceback" in log) == (130, False)
    assert not alive(processes)
    assert status_of(store)["state"] == "cancelled"
    assert 0 < max(row["samples"] for row in rows_in(store)) < JOB["samples"]
    resumes()


def test_a_detached_run_is_watched_guarded_and_cancelled(start, store, resumes):
    launcher = start("--workers=1", "--detach")
    assert "dmg status" in launcher.communicate(timeout=60)[1]
    assert launcher.returncode == 0
    processes = wait_for_batches(store)
    try:
        assert processes[0].terminal() is None
        watcher = start_dmg("status", store, "--watch", "--format=json")
        status = json.loads(watcher.stdout.readline())
        assert (status["state"], status["workers"]) == ("running", 1)
        assert any("First results" in line for line in status["log"])
        for options in ([], ["--detach"]):
            second = run_dmg("submit", *FLAGS, "--store", store, *options, expect=1)
            assert "Another run is using" in second.stderr
        assert "Stopped" in run_dmg("cancel", store).stderr
        assert json.loads(watcher.stdout.readlines()[-1])["state"] == "cancelled"
        watcher.communicate(timeout=60)
        wait_for(lambda: not alive(processes), 30)
    finally:
        for process in alive(processes):
            process.kill()
    assert not dmg_dist.cancel(store)
    resumes()


def test_workers_killed_again_and_again(start, store, gate, undisturbed):
    run = start("--workers=1")
    processes, killed = wait_for_batches(store), []

    def busy_new_worker():
        fresh = alive(workers_among(processes) - set(killed))
        # One that has computed this long has a task.
        return fresh and fresh[0].cpu_times().user > 0.1 and fresh[0]

    while not any("were killed" in line for line in status_of(store)["log"]):
        killed.append(wait_for(busy_new_worker))
        killed[-1].kill()
        assert len(killed) < 40
    gate.unlink()
    output, _ = run.communicate(timeout=120)
    assert len(killed) >= 4
    assert (run.returncode, json.loads(output)) == (0, undisturbed)


def test_the_coordinator_killed(start, store, undisturbed):
    run = start("--workers=1")
    processes = wait_for_batches(store)
    run.kill()
    run.wait()
    wait_for(lambda: not alive(processes), 30)
    assert "dead" in run_dmg("status", store).stdout
    assert dmg_json("submit", *FLAGS, "--store", store, "--workers=3") == undisturbed
    assert dmg_dist.verify(store) == []


def test_the_scheduler_killed(start, store, resumes):
    run = start("--workers=1")
    processes = wait_for_batches(store)
    (scheduler,) = psutil.Process(run.pid).children()
    scheduler.kill()
    _, log = run.communicate(timeout=90)
    assert run.returncode == 1
    assert "Lost the Dask scheduler" in log and "Traceback" not in log, log
    assert not alive(processes)
    assert status_of(store)["state"] == "failed"
    resumes()


def test_the_disk_fills_up(start, store, gate, tmp_path, resumes):
    run = start("--workers=1", fault="full_disk")
    wait_for_batches(store)
    (tmp_path / "trigger").touch()
    gate.unlink()
    _, log = run.communicate(timeout=90)
    assert run.returncode == 1
    assert "No space left on device" in log and "Traceback" not in log
    resumes()


def test_a_failing_sampler_is_reported_once(store, tmp_path):
    env = faults("broken_sampler", file=tmp_path / "calls")
    log = run_dmg("submit", *FLAGS, "--store", store, "--workers=1", env=env, expect=1).stderr
    assert log.count("ZeroDivisionError: the kernel broke") == 1
    assert len((tmp_path / "calls").read_text().splitlines()) <= 6
    assert status_of(store)["state"] == "failed"
    assert {(row["samples"], row["value"]) for row in dmg_json("query", store)} == {(0, None)}
    assert "too_few_samples" in run_dmg("query", store).stdout


def test_a_wrong_sampler_is_a_mismatch(store):
    env = faults("wrong_sampler")
    done = run_dmg("submit", *FLAGS, "--store", store, "--workers=1", env=env, expect=3)
    assert "MISMATCH" in done.stderr and "mismatch" in done.stdout
    assert "MISMATCH" in run_dmg("query", store).stderr
    with pytest.warns(dmg_dist.MismatchWarning):
        dmg_dist.submit(JOB, store=store)
