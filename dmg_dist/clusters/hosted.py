"""Clusters that dmg starts itself, from a separate process called the host.

With the scheduler in the host, it does not compete with the coordinator for Python's interpreter
lock. Dask's logs, settings, child processes and re-import of `__main__` also stay away from the
user's program. The host has a session of its own, so Ctrl-C does not reach it. If either process
dies, the other stops the workers and deletes the keys.
"""

from __future__ import annotations

import logging
import os
import pickle
import secrets
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from abc import abstractmethod
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

import psutil

from dmg_dist.clusters.base import (
    UNUSED_HTTP_ADDRESS,
    WORKER_ENVIRONMENT,
    WORKER_OVERHEAD,
    Cluster,
    workers_that_fit,
)
from dmg_dist.clusters.launch import Launch, last_lines
from dmg_dist.clusters.tls import write_keys
from dmg_dist.errors import RunError, RunInterruptedError

if TYPE_CHECKING:
    from distributed import Client

CONNECT_SECONDS = 30
EXIT_SECONDS = 1.0


class HostedCluster(Cluster):
    """A cluster that is started for one run and stopped after it.

    The object is pickled and sent to a host process, where `serve` and `release` run.
    """

    worker_memory: float
    dashboard: str | None = None
    """The HOST:PORT of Dask's dashboard, if one is wanted."""

    needs_release = False
    """Whether workers can outlive the host process, so that `release` must stop them."""

    @abstractmethod
    async def serve(self, launch: Launch) -> None:
        """Start the cluster, report its address through `launch`, and keep it running."""

    def release(self, launch: Launch) -> None:
        """Stop whatever `serve` started outside the host's process group, such as Slurm jobs."""

    def check_machine(self) -> None:
        """Refuse to start on a machine that lacks what `serve` needs."""

    def parent_folder(self) -> Path:
        """Return the place for the private folder that holds the keys."""
        return Path(tempfile.gettempdir())

    def scheduler_options(self) -> dict[str, Any]:
        """Return the arguments of Dask's Scheduler that turn on TLS and place the dashboard."""
        return {
            "protocol": "tls",
            "dashboard": self.dashboard is not None,
            "dashboard_address": self.dashboard or UNUSED_HTTP_ADDRESS,
        }

    @contextmanager
    def connect(self, task_bytes: float) -> Iterator[Client]:
        """Write new TLS keys, start a host process, and give a client connected to its scheduler.

        Raises:
            InputError: A task does not fit in a worker, or this machine lacks what is needed.
            RunError: The cluster did not start, or it failed while in use.
        """
        workers_that_fit(1, self.worker_memory + WORKER_OVERHEAD, task_bytes)
        self.check_machine()
        name = f"dmg-{secrets.token_hex(5)}"
        launch = Launch(name, self.parent_folder() / f".{name}", task_bytes)
        with ExitStack() as stack:
            try:
                launch.folder.mkdir(mode=0o700)
                stack.callback(shutil.rmtree, launch.folder, ignore_errors=True)
                write_keys(launch.folder)
            except OSError as error:
                raise RunError(
                    f"cannot write the cluster's keys in {launch.folder.parent}: {error.strerror}."
                ) from error
            if self.needs_release:
                stack.callback(self._release_from_new_host, launch)
            with launch.log.open("wb") as log:
                host = self._start_host("serve", launch, log)
            stack.callback(_end_group, host)
            from dmg_dist.clusters.client import open_client  # Slow: do it while the host starts.

            address = _wait_for_address(host, launch)
            try:
                yield stack.enter_context(
                    open_client(address, launch.keys, timeout=CONNECT_SECONDS)
                )
            except Exception as error:
                failure = launch.reported("failure")
                if failure is None or isinstance(error, RunInterruptedError):
                    raise
                raise RunError(failure) from error

    def _start_host(
        self, function: str, launch: Launch, output: IO[bytes] | int
    ) -> subprocess.Popen[bytes]:
        """Start a process that runs the named function of host_process.py for this cluster."""
        environment = {**os.environ, **WORKER_ENVIRONMENT}
        if self.dashboard is None:
            environment["DASK_DISTRIBUTED__SCHEDULER__HTTP__ROUTES"] = "[]"
        # The host finds modules where the caller does, also from a checkout or a notebook.
        start = (
            "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
            f"from dmg_dist.clusters import host_process; host_process.{function}()"
        )
        host = subprocess.Popen(
            [sys.executable, "-P", "-c", start],
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=output,
            env=environment,
            start_new_session=True,
        )
        assert host.stdin is not None
        with suppress(BrokenPipeError), host.stdin as pipe:
            pipe.write(pickle.dumps(sys.path) + pickle.dumps((self, launch, os.getpid())))
        return host

    def _release_from_new_host(self, launch: Launch) -> None:
        """Run `release` in a new host: the first may have died, and Ctrl-C must not stop this."""
        with self._start_host("release", launch, subprocess.PIPE) as host:
            assert host.stderr is not None
            complaint = host.stderr.read().decode(errors="replace").strip()
        if host.returncode and launch.reported("address"):
            logging.getLogger("dmg_dist").warning("Workers may be left: %s", complaint)


def _wait_for_address(host: subprocess.Popen[bytes], launch: Launch) -> str:
    """Return the scheduler's address once the host reports it, or raise if the host ends first."""
    while (address := launch.reported("address")) is None:
        if host.poll() is not None:
            raise RunError(
                launch.reported("failure")
                or f"the cluster did not start:\n{last_lines(launch.log)}"
            )
        time.sleep(0.01)
    return address


def _end_group(host: subprocess.Popen[bytes]) -> None:
    """End the host and its children at once. An unfinished batch can always be drawn again."""
    # SIGTERM comes first, as multiprocessing's tracker survives it and removes stale semaphores.
    for ending in (signal.SIGTERM, signal.SIGKILL):
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(host.pid, ending)
        deadline = time.monotonic() + EXIT_SECONDS
        while time.monotonic() < deadline:
            if host.poll() is not None and not _group_lives(host.pid):
                return
            time.sleep(0.01)


def _group_lives(group: int) -> bool:
    """Tell whether any process of this process group still runs."""
    for pid in psutil.pids():
        with suppress(OSError, psutil.Error):
            if os.getpgid(pid) == group and psutil.Process(pid).status() != psutil.STATUS_ZOMBIE:
                return True
    return False
