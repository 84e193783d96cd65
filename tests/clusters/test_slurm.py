"""The worker jobs, on a real Slurm."""

import os
import signal
import sys
import time

import pytest

from dmg_dist.clusters import choose_cluster
from dmg_dist.errors import InputError, RunError
from tests.cli_helpers import wait_for
from tests.clusters.helpers import (
    TASK_BYTES,
    family,
    host_of,
    listening_hosts,
    script,
    workers_of,
)
from tests.clusters.slurm_daemons import queue, slurm

pytestmark = [pytest.mark.cluster, pytest.mark.usefixtures("real_slurm")]


@pytest.fixture
def connect(cluster_file):
    return lambda **keys: choose_cluster(cluster=cluster_file("slurm", **keys)).connect(TASK_BYTES)


def test_awkward_text_stays_text_and_nothing_is_left(connect, tmp_path, monkeypatch):
    text = """a b'c"d#e $(touch x);%j"""
    shared = tmp_path / text
    shared.mkdir()
    python = shared / "python"
    python.write_text(f'#!/bin/sh\nexec "{sys.executable}" "$@"\n')
    python.chmod(0o755)
    overrides = {"JOB_NAME": "renamed", "PARTITION": "closed", "ACCOUNT": "other", "TIMELIMIT": "1"}
    for name, value in overrides.items():
        monkeypatch.setenv(f"SBATCH_{name}", value)
    with connect(
        cores=2,
        partition="main",
        account="physics",
        shared_directory=text,
        log_directory=f"{text}/logs",
        python=str(python),
        directives=[f"--comment={text}"],
        prologue=["export GREETING=hello"],
    ) as client:
        client.wait_for_workers(2, timeout=90)
        [job] = queue()
        assert slurm("squeue", "-h", "--format=%P|%a|%l|%C|%k") == f"main|physics|10:00|2|{text}"
        assert set(client.run(os.getenv, "GREETING").values()) == {"hello"}
        assert set(client.run(os.getenv, "NUMBA_NUM_THREADS").values()) == {"1"}
        for address, worker in workers_of(client).items():
            assert (address[:6], worker["nthreads"], worker["memory_limit"]) == ("tls://", 1, 2**29)
        nannies = client.submit(os.getppid).result()
        assert listening_hosts(family(nannies) + family(host_of(client))) == {"127.0.0.1"}
        assert list(shared.glob(".dmg-*/tls.key"))
    assert not queue("--states=PENDING,RUNNING")
    assert sorted(path.name for path in shared.iterdir()) == ["logs", "python"]
    assert list(shared.glob(f"logs/dmg-*-{job}.log"))
    assert not list(tmp_path.rglob("x"))


def test_workers_retire_before_their_walltime_and_are_replaced(connect):
    with connect(walltime="10m", retire_before="9m57s") as client:
        [first] = wait_for(queue)
        wait_for(lambda: workers_of(client))
        wait_for(lambda: set(queue()) - {first})
        assert "JobState=COMPLETED" in slurm("scontrol", "show", "job", first)
        assert client.submit(os.getenv, "SLURM_JOB_ID").result(timeout=90) != first


def test_adaptive_jobs_follow_the_tasks(connect):
    with connect(max_jobs=2, idle_time=1) as client:
        client.wait_for_workers(1, timeout=90)
        assert len(queue()) == 1
        tasks = client.map(time.sleep, [0.1] * 2000, pure=False)
        client.wait_for_workers(2, timeout=90)
        assert len(queue()) == 2
        client.cancel(tasks)
        wait_for(lambda: len(queue()) == len(workers_of(client)) == 1)


def test_waiting_jobs_are_replaced_and_go_when_the_coordinator_is_killed(cluster_file, tmp_path):
    cluster_file("slurm", partition="closed", jobs=3)
    source = """
        with choose_cluster(cluster="cluster.toml").connect(1):
            time.sleep(300)
    """
    with script(tmp_path, source) as coordinator:
        wait_for(lambda: len(queue()) == 3)
        slurm("scancel", queue()[0])
        wait_for(lambda: len(queue()) == 3)
        coordinator.send_signal(signal.SIGKILL)
        wait_for(lambda: not queue() and not list(tmp_path.glob(".dmg-*")))


def test_jobs_go_even_if_the_scheduler_was_killed(connect):
    with connect(partition="closed") as client:
        assert queue()
        os.kill(host_of(client), signal.SIGKILL)
    assert not queue()


def test_a_refused_job_gives_slurms_reason(connect, tmp_path):
    with pytest.raises(RunError, match=r"(?s)Slurm refused.*nvalid partition"):
        connect(partition="absent").__enter__()
    assert not list(tmp_path.glob(".dmg-*"))


def test_jobs_that_cannot_start_give_their_log(connect):
    failing = connect(prologue=["echo no such module; exit 1"])
    with pytest.raises(RunError, match="no such module"), failing as client:
        wait_for(lambda: client.status != "running")
        raise RunError("the scheduler is gone")


def test_a_sites_default_fills_a_gap_and_shows_in_the_dry_run(cluster_file, monkeypatch):
    variables = {"PARTITION": "closed", "ACCOUNT": "site", "MEM_PER_NODE": "1", "WAIT": "1"}
    for name, value in variables.items():
        monkeypatch.setenv(f"SBATCH_{name}", value)
    cluster = choose_cluster(cluster=cluster_file("slurm", account="mine"))
    script = cluster.describe(TASK_BYTES)
    assert "#SBATCH --partition=closed" in script and "site" not in script.split()
    assert "Ignored in your environment: SBATCH_ACCOUNT, SBATCH_MEM_PER_NODE, SBATCH_WAIT" in script
    with cluster.connect(TASK_BYTES):
        assert slurm("squeue", "-h", "--format=%P|%a|%m") == "closed|mine|1G"


def test_the_wrong_machine_is_refused(connect, monkeypatch):
    with pytest.raises(InputError, match="interface: this machine has no IPv4 address on absent0"):
        connect(interface="absent0").__enter__()
    with monkeypatch.context() as patch, pytest.raises(InputError, match="sbatch is not on"):
        patch.setenv("PATH", "")
        connect().__enter__()
