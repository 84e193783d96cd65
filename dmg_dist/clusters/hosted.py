"""Clusters that we start, from a host process in a session of its own.

The host keeps the scheduler off the coordinator's GIL, and keeps Dask's logs, settings, child
processes and re-import of `__main__` away from the caller. Whichever of the two processes
outlives the other cleans up.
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
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import psutil

from dmg_dist.clusters.base import (
    UNUSED_HTTP_ADDRESS,
    WORKER_ENVIRONMENT,
    WORKER_OVERHEAD,
    Cluster,
    workers_that_fit,
)
from dmg_dist.clusters.client import open_client
from dmg_dist.clusters.tls import Keys, write_keys
from dmg_dist.errors import RunError, RunInterruptedError

if TYPE_CHECKING:
    from distributed import Client

CONNECT_SECONDS = 30
EXIT_SECONDS = 1.0


@dataclass(frozen=True)
class Launch:
    """One start of a cluster: its unique name, its private folder and its largest task."""

    name: str
    folder: Path
    task_bytes: float

    @property
    def keys(self) -> Keys:
        return Keys.inside(self.folder)

    @property
    def log(self) -> Path:
        return self.folder / "host.log"

    def tell(self, topic: str, text: str) -> None:
        """Leave the scheduler's "address" or the cause of a "failure" for the coordinator."""
        draft = self.folder / f"{topic}.draft"
        draft.write_text(text, encoding="utf-8")
        draft.replace(self.folder / topic)

    def told(self, topic: str) -> str | None:
        with suppress(FileNotFoundError):
            return (self.folder / topic).read_text(encoding="utf-8")
        return None


class HostedCluster(Cluster):
    worker_memory: float
    dashboard: str | None = None
    needs_release = False

    @abstractmethod
    async def serve(self, launch: Launch) -> None:
        """In the host: start the cluster, tell its address, and keep it running for ever."""

    def release(self, launch: Launch) -> None:
        """In a host: give back whatever `serve` took outside its own process group."""

    def check_machine(self) -> None:
        """Refuse to start on a machine that lacks what `serve` needs."""

    def parent_folder(self) -> Path:
        """Return the place for the private folder that holds the keys."""
        return Path(tempfile.gettempdir())

    def scheduler_options(self) -> dict[str, Any]:
        return {
            "protocol": "tls",
            "dashboard": self.dashboard is not None,
            "dashboard_address": self.dashboard or UNUSED_HTTP_ADDRESS,
        }

    @contextmanager
    def connect(self, task_bytes: float) -> Iterator[Client]:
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
            import distributed  # noqa: F401  (slow, so it is done while the host starts)

            address = _wait_for_address(host, launch)
            try:
                yield stack.enter_context(
                    open_client(address, launch.keys, timeout=CONNECT_SECONDS)
                )
            except Exception as error:
                failure = launch.told("failure")
                if failure is None or isinstance(error, RunInterruptedError):
                    raise
                raise RunError(failure) from error

    def _start_host(self, duty: str, launch: Launch, output: Any) -> subprocess.Popen[bytes]:
        environment = {**os.environ, **WORKER_ENVIRONMENT}
        if self.dashboard is None:
            environment["DASK_DISTRIBUTED__SCHEDULER__HTTP__ROUTES"] = "[]"
        # The host finds modules where the caller does, also from a checkout or a notebook.
        start = (
            "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
            f"from dmg_dist.clusters import host; host.{duty}()"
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
        with suppress(BrokenPipeError), host.stdin as orders:
            orders.write(pickle.dumps(sys.path) + pickle.dumps((self, launch, os.getpid())))
        return host

    def _release_from_new_host(self, launch: Launch) -> None:
        """Release in a process that a second Ctrl-C does not reach; the first may be dead."""
        with self._start_host("release", launch, subprocess.PIPE) as host:
            assert host.stderr is not None
            complaint = host.stderr.read().decode(errors="replace").strip()
        if host.returncode and launch.told("address"):
            logging.getLogger("dmg_dist").warning("Workers may be left: %s", complaint)


def last_lines(log: Path, count: int = 8) -> str:
    with suppress(OSError):
        return "\n".join(log.read_text(errors="replace").strip().splitlines()[-count:])
    return ""


def _wait_for_address(host: subprocess.Popen[bytes], launch: Launch) -> str:
    while (address := launch.told("address")) is None:
        if host.poll() is not None:
            raise RunError(
                launch.told("failure") or f"the cluster did not start:\n{last_lines(launch.log)}"
            )
        time.sleep(0.01)
    return address


def _end_group(host: subprocess.Popen[bytes]) -> None:
    """End the host and its children, whatever they compute: every batch is safe to lose."""
    # SIGTERM first: multiprocessing's tracker outlives it, to unlink the others' semaphores.
    for ending in (signal.SIGTERM, signal.SIGKILL):
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(host.pid, ending)
        deadline = time.monotonic() + EXIT_SECONDS
        while time.monotonic() < deadline:
            if host.poll() is not None and not _group_lives(host.pid):
                return
            time.sleep(0.01)


def _group_lives(group: int) -> bool:
    for pid in psutil.pids():
        with suppress(OSError, psutil.Error):
            if os.getpgid(pid) == group and psutil.Process(pid).status() != psutil.STATUS_ZOMBIE:
                return True
    return False
