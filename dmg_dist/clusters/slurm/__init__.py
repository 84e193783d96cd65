"""Workers in Slurm jobs, around a scheduler that runs beside the coordinator."""

import asyncio
import os
import shutil
import socket
from pathlib import Path
from typing import Any
from unittest import mock

import psutil

from dmg_dist.clusters.base import WORKER_OVERHEAD, require_package
from dmg_dist.clusters.dask_settings import import_dask
from dmg_dist.clusters.hosted import HostedCluster
from dmg_dist.clusters.launch import Launch
from dmg_dist.clusters.logs import last_error_in
from dmg_dist.clusters.slurm.commands import cancel_jobs
from dmg_dist.clusters.slurm.settings import read_settings
from dmg_dist.clusters.slurm.variables import ignored_variables, without_default_options
from dmg_dist.errors import InputError, RunError
from dmg_dist.inputs.values import suggest

STEP_SECONDS = 0.25
# The user's Dask settings apply here, but must not end a wait in the queue.
PATIENT_SCHEDULER = {
    "DASK_DISTRIBUTED__SCHEDULER__IDLE_TIMEOUT": "None",
    "DASK_DISTRIBUTED__SCHEDULER__NO_WORKERS_TIMEOUT": "None",
}


class SlurmWorkers(HostedCluster):
    """The cluster of a [slurm] table: Slurm jobs that each run one worker on each core."""

    needs_release = uses_dask_settings = True

    def __init__(self, values: dict[str, Any], file: Path, dashboard: str | None) -> None:
        self._settings = settings = read_settings(values, file)
        require_package("cluster", "dask_jobqueue")
        self.dashboard = dashboard
        self.worker_memory = settings.memory - WORKER_OVERHEAD
        self.expected_workers = settings.jobs.maximum * settings.cores
        self.patience = self.outage_patience = settings.patience

    def describe(self, task_bytes: float) -> str:
        """Return the script of one worker job, and the number of such jobs."""
        import_dask()
        # Importing dask_jobqueue would make Ctrl-C end the user's whole session from then on.
        with mock.patch("signal.signal"):
            from dmg_dist.clusters.slurm.script import worker_job

        jobs = self._settings.jobs
        launch = Launch("dmg-ID", self.parent_folder() / ".dmg-ID", task_bytes)
        script = worker_job(self._settings, launch, "tls://HOST:PORT", "job0").job_script()
        count = f"{jobs.minimum} to {jobs.maximum}" if jobs.adaptive else jobs.maximum
        ignored = ", ".join(ignored_variables(self._settings.adopted_variables))
        note = f"# Ignored in your environment: {ignored}\n" if ignored else ""
        return f"{script}{note}# Slurm jobs with this script: {count}"

    def inherited_environment(self) -> dict[str, str]:
        """Leave out the variables that would change what Slurm's commands do."""
        return without_default_options(os.environ) | PATIENT_SCHEDULER

    def last_worker_error(self) -> str:
        """Search the log that a job wrote to last."""
        if self.launch is None:
            return ""
        logs = self._settings.log_folder(self.launch).glob(f"{self.launch.name}-*.log")
        try:
            return last_error_in(max(logs, key=lambda log: log.stat().st_mtime))
        except (OSError, ValueError):  # No job has started.
            return ""

    def parent_folder(self) -> Path:
        """Return the shared directory, since the compute nodes must read the keys."""
        return self._settings.shared_directory

    def prepare(self) -> None:
        """Refuse a machine without Slurm's commands or without the scheduler's network interface.

        Only `connect` checks this, so that --dry-run also works away from the cluster.
        """
        for program in ("sbatch", "squeue", "scancel"):
            if shutil.which(program) is None:
                raise InputError(
                    f"cluster: {program} is not on the PATH. Submit from a login node of Slurm."
                )
        interface, known = self._settings.scheduler_interface, _ipv4_interfaces()
        if interface is not None and interface not in known:
            raise InputError(
                f"interface: this machine has no IPv4 address on {interface}. Set "
                f"scheduler_interface if its name differs here. {suggest(interface, known)}"
            )

    async def serve(self, launch: Launch) -> None:
        """Start the scheduler on this machine, and keep the worker jobs in Slurm's queue."""
        from distributed import Scheduler

        from dmg_dist.clusters.dask_internals import is_running
        from dmg_dist.clusters.slurm.job_pool import JobPool

        try:
            self._settings.log_folder(launch).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise RunError(f"log_directory: cannot create it ({error}).") from error
        scheduler = await Scheduler(
            interface=self._settings.scheduler_interface,
            port=0,
            security=launch.keys.security(),
            **self.scheduler_options(),
        )
        pool = JobPool(self._settings, launch, scheduler)
        await pool.start()  # If Slurm refuses the first job, the user hears of it at once.
        launch.report("address", scheduler.address)
        while is_running(scheduler):
            await pool.step()
            await asyncio.sleep(STEP_SECONDS)

    def release(self, launch: Launch) -> None:
        """Cancel every worker job of this launch."""
        cancel_jobs(launch.name)


def _ipv4_interfaces() -> list[str]:
    interfaces = psutil.net_if_addrs().items()
    return [name for name, found in interfaces if any(a.family == socket.AF_INET for a in found)]
