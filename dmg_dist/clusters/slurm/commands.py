"""Slurm's commands, applied to the jobs of one cluster by their common name."""

import os
import subprocess

from dmg_dist.errors import RunError

COMMAND_SECONDS = 60


def forget_default_options() -> None:
    """Drop the variables that would rename our jobs, filter them, or ask before cancelling."""
    for variable in list(os.environ):
        if variable == "SBATCH_JOB_NAME" or variable.startswith(("SQUEUE_", "SCANCEL_")):
            del os.environ[variable]


def queued_jobs(name: str) -> set[str]:
    """Return the ids of the user's waiting or running jobs that bear this name."""
    return set(_run("squeue", name, "--all", "--noheader", "--format=%i").split())


def cancel_jobs(name: str) -> None:
    """Cancel the user's jobs that bear this name."""
    _run("scancel", name)


def _run(program: str, name: str, *options: str) -> str:
    command = [program, f"--name={name}", f"--user={os.getuid()}", *options]
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=COMMAND_SECONDS)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise RunError(f"{program} --name={name} failed: {error}") from error
    if done.returncode:
        raise RunError(f"{program} --name={name} failed: {done.stderr.strip()}")
    return done.stdout
