"""The pool of jobs while Slurm's controller is away, with Slurm's real commands."""

import asyncio
import os
import re
import socket
from pathlib import Path

import pytest
from distributed import Scheduler

from dmg_dist.clusters.launch import Launch
from dmg_dist.clusters.slurm import commands, job_pool
from dmg_dist.clusters.slurm.reasons import why_not_working
from dmg_dist.clusters.slurm.settings import read_settings
from dmg_dist.errors import RunError
from tests.clusters.slurm_daemons import queue


@pytest.fixture
def away(real_slurm, tmp_path):
    """Slurm's commands look for the controller at a closed port, until `undo` is called."""
    with socket.socket() as unused, pytest.MonkeyPatch.context() as patch:
        unused.bind(("127.0.0.1", 0))
        text = Path(os.environ["SLURM_CONF"]).read_text()
        text = re.sub(r"(?<=SlurmctldPort=)\d+", str(unused.getsockname()[1]), text)
        # A command keeps trying to connect for this many seconds.
        (tmp_path / "away.conf").write_text(text + "MessageTimeout=1\n")
        patch.setenv("SLURM_CONF", str(tmp_path / "away.conf"))
        yield patch


@pytest.mark.cluster
def test_submitting_waits_for_the_controller_and_says_so(away, tmp_path, monkeypatch):
    monkeypatch.setattr(job_pool, "OUTAGE_PAUSE_SECONDS", 0)
    keys = {"cores": 1, "memory": "1GiB", "walltime": "10m", "directives": ["--hold"]}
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
            away.undo()
            for _ in range(2):
                await pool.step()
            assert len(queue()) == 1

    asyncio.run(scenario())
    assert launch.reported("cause") == (
        "A Slurm job is pending (JobHeldUser): the job is held; scontrol release frees it."
    )


@pytest.mark.cluster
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
