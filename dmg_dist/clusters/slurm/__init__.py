"""Workers in Slurm jobs, around a scheduler that runs beside the coordinator."""

import asyncio
import shutil
import socket
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import psutil

from dmg_dist.clusters.base import WORKER_OVERHEAD, require_extra
from dmg_dist.clusters.hosted import HostedCluster, Launch
from dmg_dist.clusters.slurm.commands import cancel_jobs, forget_default_options
from dmg_dist.clusters.slurm.pool import JobPool
from dmg_dist.clusters.slurm.script import log_folder, worker_job
from dmg_dist.clusters.slurm.settings import read_settings
from dmg_dist.errors import InputError, RunError
from dmg_dist.inputs.values import suggest

STEP_SECONDS = 0.25


class SlurmWorkers(HostedCluster):
    needs_release = True

    def __init__(self, values: dict[str, Any], file: Path, dashboard: str | None) -> None:
        self._settings = settings = read_settings(values, file)
        require_extra("cluster", "dask_jobqueue")
        self.dashboard = dashboard
        self.worker_memory = settings.memory - WORKER_OVERHEAD
        self.expected_workers = settings.jobs.maximum * settings.cores
        self.patience = settings.patience

    def describe(self, task_bytes: float) -> str:
        jobs = self._settings.jobs
        launch = Launch("dmg-ID", self.parent_folder() / ".dmg-ID", task_bytes)
        script = worker_job(self._settings, launch, "tls://HOST:PORT", "job0").job_script()
        count = f"{jobs.minimum} to {jobs.maximum}" if jobs.adaptive else jobs.maximum
        return f"{script}# Slurm jobs with this script: {count}"

    def parent_folder(self) -> Path:
        return self._settings.shared_directory

    def check_machine(self) -> None:
        # Not at once, so that --dry-run also works away from the cluster.
        for program in ("sbatch", "squeue", "scancel"):
            if shutil.which(program) is None:
                raise InputError(
                    f"cluster: {program} is not on the PATH. Submit from a login node of Slurm."
                )
        interface, known = self._settings.scheduler_interface, list(_ipv4_interfaces())
        if interface is not None and interface not in known:
            raise InputError(
                f"interface: this machine has no IPv4 address on {interface}. Set "
                f"scheduler_interface if its name differs here. {suggest(interface, known)}"
            )

    async def serve(self, launch: Launch) -> None:
        from distributed import Scheduler
        from distributed.core import Status

        forget_default_options()
        try:
            log_folder(self._settings, launch).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise RunError(f"log_directory: cannot create it ({error}).") from error
        scheduler = await Scheduler(
            interface=self._settings.scheduler_interface,
            port=0,
            security=launch.keys.security(),
            **self.scheduler_options(),
        )
        pool = JobPool(self._settings, launch, scheduler)
        await pool.submit()  # If Slurm refuses the first job, the user hears of it at once.
        launch.tell("address", scheduler.address)
        while scheduler.status == Status.running:
            await pool.step()
            await asyncio.sleep(STEP_SECONDS)

    def release(self, launch: Launch) -> None:
        forget_default_options()
        cancel_jobs(launch.name)


def _ipv4_interfaces() -> Iterator[str]:
    for name, addresses in psutil.net_if_addrs().items():
        if any(address.family == socket.AF_INET for address in addresses):
            yield name
