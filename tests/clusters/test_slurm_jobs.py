"""Whole jobs on a real Slurm, each equal to the local result."""

import json
import os
import subprocess

import pytest

from tests.cli_helpers import dmg_json, run_dmg, start_dmg, wait_for
from tests.clusters.helpers import DEPLOY, program_path
from tests.clusters.slurm_daemons import queue, slurm
from tests.runtime.jobs import FLAGS, faults, rows_in, status_of, submit, wait_for_batches

pytestmark = [pytest.mark.cluster, pytest.mark.usefixtures("real_slurm")]


@pytest.fixture
def local_rows(tmp_path, client):
    return submit(tmp_path / "local", client)


def test_a_whole_job(cluster_file, local_rows):
    options = [*FLAGS, "--cluster", cluster_file("slurm", cores=2), "--store", "store"]
    assert "#SBATCH --cpus-per-task=2" in run_dmg("submit", *options, "--dry-run").stdout
    assert dmg_json("submit", *options) == local_rows
    assert not queue("--states=PENDING,RUNNING")


def test_a_wait_in_the_queue_names_slurms_reason(cluster_file):
    file = cluster_file("slurm", directives=["--hold"])
    with start_dmg("submit", *FLAGS, "--cluster", file, "--store", "store") as run:
        try:
            assert "JobHeldUser" in wait_for(lambda: status_of("store").get("waiting"), 120)
            slurm("scontrol", "release", *queue())
            log = run.communicate(timeout=180)[1]
        finally:
            run.kill()
    assert run.returncode == 0 and "scontrol release frees it" in log
    assert status_of("store")["waiting"] is None


def test_a_worker_cancelled_midway(cluster_file, local_rows, tmp_path):
    gate = tmp_path / "gate"
    gate.touch()
    options = [*FLAGS, "--cluster", cluster_file("slurm"), "--store", "store", "--format=json"]
    with start_dmg("submit", *options, env=faults("slow_batches", gate=gate)) as run:
        try:
            wait_for_batches("store")
            (first,) = queue()
            slurm("scancel", first)
            wait_for(lambda: set(queue()) - {first})
        finally:
            gate.unlink()
        assert json.loads(run.communicate(timeout=120)[0]) == local_rows
    assert not queue("--states=PENDING,RUNNING")


def test_the_coordinator_stops_before_its_limit_and_resumes_when_requeued(local_rows, tmp_path):
    gate = tmp_path / "gate"
    gate.touch()
    command = ["sbatch", "--parsable", DEPLOY / "slurm/coordinator.sbatch", *FLAGS]
    env = {**os.environ, **faults("slow_batches", gate=gate), "PATH": program_path()}
    job = subprocess.check_output([*command, "--store=store", "--workers=1"], env=env, text=True)
    wait_for_batches("store")
    # The signal that Slurm sends two minutes before the limit.
    slurm("scancel", "--batch", "--signal=USR1", job.strip())
    wait_for(lambda: queue("--states=PENDING"))
    assert status_of("store")["state"] == "cancelled"
    gate.unlink()
    wait_for(lambda: status_of("store")["state"] == "finished", 100)
    assert rows_in("store") == local_rows
