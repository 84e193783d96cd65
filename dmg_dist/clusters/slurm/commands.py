"""Slurm's commands, applied to the jobs of one cluster by their common name."""

import os
import re
import subprocess
import time
from typing import NamedTuple

from dmg_dist.errors import RunError

COMMAND_SECONDS = 60
# For how long the end of a run waits for Slurm's controller, to cancel the jobs.
CANCEL_SECONDS = 60
_OUTAGE = re.compile(
    "unable to contact slurm controller|timed out|temporarily un|zero bytes were transmitted"
    "|in standby mode|connection refused|connection reset|communication .*failure",
    re.IGNORECASE,
)


class SlurmUnavailableError(RunError):
    """Slurm's controller does not answer, as while it restarts."""


class QueuedJob(NamedTuple):
    """A job in Slurm's queue, with its state and the reason for it, as squeue writes them."""

    id: str
    state: str
    reason: str


def error_for(complaint: str, refusal: str) -> RunError:
    """Return the error for a command's `complaint`: an outage, or else the message `refusal`."""
    if _OUTAGE.search(complaint):
        return SlurmUnavailableError(f"Slurm's controller does not answer ({complaint}).")
    return RunError(refusal)


def queued_jobs(name: str) -> dict[str, QueuedJob]:
    """Return the user's waiting or running jobs that bear this name, by their ids."""
    lines = _run("squeue", name, "--all", "--noheader", "--format=%i|%T|%r").splitlines()
    jobs = (QueuedJob(*line.strip().split("|", 2)) for line in lines if line.count("|") >= 2)
    return {job.id: job for job in jobs}


def cancel_jobs(name: str) -> None:
    """Cancel the user's jobs that bear this name."""
    deadline = time.monotonic() + CANCEL_SECONDS
    while True:
        try:
            _run("scancel", name)
            return
        except SlurmUnavailableError as error:
            if time.monotonic() >= deadline:
                raise RunError(f"{error} When it is back, run: scancel --name={name}") from error
            time.sleep(2)


def _run(program: str, name: str, *options: str) -> str:
    command = [program, f"--name={name}", f"--user={os.getuid()}", *options]
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=COMMAND_SECONDS)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise error_for(str(error), f"{program} --name={name} failed: {error}") from error
    if done.returncode:
        complaint = done.stderr.strip()
        raise error_for(complaint, f"{program} --name={name} failed: {complaint}")
    return done.stdout
