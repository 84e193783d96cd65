"""Runs in places that are less friendly than a terminal on a laptop."""

import json
import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
from distributed import LocalCluster

import dmg_dist
from tests.cli_helpers import dmg_command, run_dmg, start_dmg
from tests.runtime.jobs import FLAGS, JOB, faults, rows_in, status_of, submit, wait_for_batches

# Root ignores permissions unless it gives that right up.
AS_PLAIN_USER = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []


@contextmanager
def read_only(*folders):
    subprocess.run(["chmod", "-R", "a-w", *folders], check=True)
    try:
        yield
    finally:
        subprocess.run(["chmod", "-R", "u+w", *folders], check=True)


def as_plain_user(*arguments, **options):
    command = [*AS_PLAIN_USER, *dmg_command(*arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=280, **options)


@contextmanager
def own_scheduler():
    """A scheduler that the user started, in this process, on loopback."""
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=0, processes=True, **options) as cluster:
        cluster.new_spec["options"]["dashboard_address"] = "127.0.0.1:0"
        yield cluster


def test_an_unwritable_store_can_be_read_and_later_resumed(store, client, undisturbed):
    submit(store, client, samples=1000)
    with read_only(store):
        refused = as_plain_user("submit", *FLAGS, "--store", store)
        assert refused.returncode == 1
        assert refused.stderr.startswith("Error: Cannot write the store")
        assert "Permission denied" in refused.stderr
        assert as_plain_user("verify", store).returncode == 0
    assert submit(store, client) == undisturbed


@pytest.mark.cluster
def test_read_only_install_and_home_with_workers_on_a_cold_cache(tmp_path, store, undisturbed):
    site, home, scratch = tmp_path / "site", tmp_path / "home", tmp_path / "scratch"
    package = Path(dmg_dist.__file__).parent
    shutil.copytree(package, site / package.name, ignore=shutil.ignore_patterns("__pycache__"))
    home.mkdir(), scratch.mkdir()
    env = {"PATH": os.environ["PATH"], "HOME": str(home), "TMPDIR": str(scratch)}
    options = ["--store", store, "--workers=3", "--format=json", "--quiet"]
    with read_only(site, home):
        done = as_plain_user("submit", *FLAGS, *options, cwd=site, env=env)
    assert (done.returncode, done.stderr) == (0, "")
    assert json.loads(done.stdout) == undisturbed
    assert list(scratch.glob("dmg-dist-*/**/*.nbc"))


@pytest.mark.cluster
def test_a_script_without_a_guard_inside_an_event_loop(tmp_path, store, undisturbed):
    script = tmp_path / "script.py"
    script.write_text(
        "import asyncio, dmg_dist\n"
        "print('ran')\n"
        f"async def cell(): dmg_dist.submit({JOB!r}, store={str(store)!r}, workers=1)\n"
        "asyncio.run(cell())\n"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=280)
    assert (done.returncode, done.stdout, done.stderr) == (0, "ran\n", "")
    assert rows_in(store) == undisturbed


def test_a_worker_of_another_version_is_named(store, client, undisturbed):
    def pretend(version):
        code = f"import dmg_dist.runtime.worker as w; w.__version__ = {version!r}"
        client.run(exec, code, workers=[worker])

    client.wait_for_workers(2)
    worker = min(client.scheduler_info()["workers"])
    pretend("0.0.1")
    try:
        with pytest.raises(dmg_dist.RunError, match=r"has dmg-dist 0\.0\.1, and the coordinator"):
            submit(store, client)
    finally:
        pretend(dmg_dist.__version__)
    assert {row["samples"] for row in rows_in(store)} == {0}
    assert submit(store, client) == undisturbed


@pytest.mark.cluster
def test_no_workers_arrive_and_later_all_leave(tmp_path, store, client, undisturbed, monkeypatch):
    gate = tmp_path / "gate"
    gate.touch()
    for name, value in faults("short_patience", "slow_batches", gate=gate).items():
        monkeypatch.setenv(name, value)
    with own_scheduler() as cluster:
        command = ["submit", *FLAGS, "--store", store, "--scheduler", cluster.scheduler_address]
        assert "Stalled: no workers" in run_dmg(*command, expect=1).stderr
        assert status_of(store)["state"] == "failed"

        cluster.scale(1)
        cluster.wait_for_workers(1)
        run = start_dmg(*command)
        wait_for_batches(store)
        cluster.scale(0)
        _, log = run.communicate(timeout=120)
    assert run.returncode == 1 and "Stalled: no workers" in log
    assert any(row["samples"] for row in rows_in(store))
    assert submit(store, client) == undisturbed


def test_a_worker_that_sees_another_folder_at_the_same_path_is_named(tmp_path, monkeypatch, client):
    """Each process resolves this path in its own folder, like a /scratch that is not shared."""
    monkeypatch.chdir(tmp_path)
    client.wait_for_workers(2)
    with pytest.raises(dmg_dist.StoreError, match="does not see the coordinator's store"):
        submit("/proc/self/cwd/store.zarr", client)
    assert {row["samples"] for row in rows_in("store.zarr")} == {0}
