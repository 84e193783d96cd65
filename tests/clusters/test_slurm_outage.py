"""The pool of jobs while Slurm's controller is away, with scripts in place of Slurm's commands."""

import asyncio
import os

import pytest
from distributed import Scheduler

from dmg_dist.clusters.launch import Launch
from dmg_dist.clusters.slurm import commands, job_pool
from dmg_dist.clusters.slurm.reasons import why_not_working
from dmg_dist.clusters.slurm.settings import read_settings
from dmg_dist.errors import RunError

COMMAND = """#!/bin/sh
if [ -e "{away}" ]; then
    echo "error: Unable to contact slurm controller (connect failure)" >&2
    exit 1
fi
echo "{answer}"
"""
ANSWERS = {"sbatch": "Submitted batch job 7", "squeue": "7|PENDING|Priority", "scancel": ""}


@pytest.fixture
def away(tmp_path, monkeypatch):
    """While this file exists, every command fails as it does without a controller."""
    (away := tmp_path / "away").touch()
    for name, answer in ANSWERS.items():
        (tmp_path / name).write_text(COMMAND.format(away=away, answer=answer))
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    return away


def test_submitting_waits_for_the_controller_and_says_so(away, tmp_path, monkeypatch):
    monkeypatch.setattr(job_pool, "OUTAGE_PAUSE_SECONDS", 0)
    keys = {"cores": 1, "memory": "1GiB", "walltime": "10m"}
    settings, launch = read_settings(keys, tmp_path / "cluster.toml"), Launch("dmg-a", tmp_path, 0)

    async def scenario():
        async with Scheduler(
            host="127.0.0.1", port=0, dashboard_address="127.0.0.1:0"
        ) as scheduler:
            pool = job_pool.JobPool(settings, launch, scheduler)
            await pool.start()
            for _ in range(2 * job_pool.FAILURES_ALLOWED):
                await pool.step()
            assert "controller does not answer" in launch.reported("cause")
            away.unlink()
            for _ in range(2):
                await pool.step()

    asyncio.run(scenario())
    assert launch.reported("cause") == (
        "A Slurm job is pending (Priority): the nodes are busy with other jobs."
    )


def test_jobs_that_cannot_be_cancelled_are_named(away, monkeypatch):
    monkeypatch.setattr(commands, "CANCEL_SECONDS", 0)
    with pytest.raises(RunError, match="When it is back, run: scancel --name=dmg-a"):
        commands.cancel_jobs("dmg-a")


def test_each_reason_is_told_once_even_if_it_is_unknown():
    states = [("PENDING", "PartitionTimeLimit"), ("PENDING", "New"), ("RUNNING", "None")] * 2
    assert why_not_working(commands.QueuedJob("1", *state) for state in states) == (
        "A Slurm job is pending (New). A Slurm job is pending (PartitionTimeLimit): "
        "the walltime is more than is allowed; lower walltime."
    )
