"""The script of one worker job, built by dask-jobqueue from values that are quoted here."""

import math
import re
import shlex

import dask
from dask_jobqueue.slurm import SLURMJob

from dmg_dist.clusters.base import UNUSED_HTTP_ADDRESS, WORKER_ENVIRONMENT, workers_that_fit
from dmg_dist.clusters.dask_internals import default_configuration
from dmg_dist.clusters.launch import Launch
from dmg_dist.clusters.slurm.settings import SlurmSettings


def worker_job(settings: SlurmSettings, launch: Launch, scheduler: str, name: str) -> SLURMJob:
    """Return a job, not yet submitted, whose workers are called `name` or `name`-NUMBER."""
    workers = workers_that_fit(settings.cores, settings.memory, launch.task_bytes)
    logs = str(settings.log_folder(launch)).replace("%", "%%")
    directives = [("output", f"{logs}/{launch.name}-%j.log"), *settings.directives]
    # Bash counts SECONDS from the start of the job, so a slow prologue is allowed for.
    lifetime = math.ceil(settings.walltime - settings.retire_before)
    arguments = [*launch.keys.flags(), "--no-dashboard", "--dashboard-address", UNUSED_HTTP_ADDRESS]
    # The cluster file is the whole description: a jobqueue.yaml must not add to it.
    with dask.config.set({"jobqueue.slurm": default_configuration()["jobqueue"]["slurm"]}):
        return SLURMJob(
            scheduler=shlex.quote(scheduler),
            name=name,
            job_name=launch.name,
            queue=settings.partition,
            account=settings.account,
            walltime=_slurm_time(settings.walltime),
            cores=workers,
            processes=workers,
            memory=settings.memory,
            job_mem=f"{math.ceil(settings.memory / 2**20)}M",
            interface=settings.interface,
            job_extra_directives=[_sbatch_option(*directive) for directive in directives],
            job_script_prologue=[
                *settings.prologue,
                *(f"export {key}={shlex.quote(text)}" for key, text in WORKER_ENVIRONMENT.items()),
            ],
            python=f"exec {shlex.quote(settings.python)}",
            worker_extra_args=[
                *map(shlex.quote, arguments),
                # This overrides dask-jobqueue's limit, which is rounded and may not hold a task.
                f"--memory-limit {settings.memory // workers}",
                f'--lifetime "$((SECONDS < {lifetime} ? {lifetime} - SECONDS : 1))s"',
            ],
        )


def _sbatch_option(name: str, value: str) -> str:
    """Quote for sbatch, which reads its directives without a shell."""
    if not re.fullmatch(r"[\w%+,./:=@-]*", value):
        value = '"{}"'.format(re.sub(r'(["\\])', r"\\\1", value))
    return f"--{name}={value}" if value else f"--{name}"


def _slurm_time(seconds: float) -> str:
    """Write a length of time as HH:MM:SS."""
    minutes, seconds = divmod(math.ceil(seconds), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
