"""Clusters that dmg starts itself, from a separate process called the host.

With the scheduler in the host, it does not compete with the coordinator for Python's interpreter
lock. Dask's logs, settings, child processes and re-import of `__main__` also stay away from the
user's program. The host has a session of its own, so Ctrl-C does not reach it. If either process
dies, the other stops the workers and deletes the keys.
"""

from __future__ import annotations

import os
import pickle
import re
import secrets
import shutil
import subprocess
import sys
import tempfile
import time
from abc import abstractmethod
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from dmg_dist.clusters.base import (
    EXPLAIN_AFTER_SECONDS,
    UNUSED_HTTP_ADDRESS,
    WORKER_ENVIRONMENT,
    WORKER_OVERHEAD,
    Cluster,
    Warn,
    log_warning,
    workers_that_fit,
)
from dmg_dist.clusters.dask_settings import import_dask, settings_advice
from dmg_dist.clusters.launch import Launch
from dmg_dist.clusters.logs import last_error_in
from dmg_dist.clusters.process_group import end_group
from dmg_dist.clusters.tls import write_keys
from dmg_dist.errors import RunError, RunInterruptedError

if TYPE_CHECKING:
    from distributed import Client

CONNECT_SECONDS = 30


class HostedCluster(Cluster):
    """A cluster that is started for one run and stopped after it.

    The object is pickled and sent to a host process, where `serve` and `release` run.
    """

    worker_memory: float
    dashboard: str | None = None
    """The HOST:PORT of Dask's dashboard, if one is wanted."""

    needs_release = False
    """Whether workers can outlive the host process, so that `release` must stop them."""

    uses_dask_settings = False
    """Whether the user's own Dask settings apply to the scheduler and the workers."""

    launch: Launch | None = None
    """The start of the cluster that is connected now."""

    _host: subprocess.Popen[bytes] | None = None

    @abstractmethod
    async def serve(self, launch: Launch) -> None:
        """Start the cluster, report its address through `launch`, and keep it running."""

    def release(self, launch: Launch) -> None:
        """Stop whatever `serve` started outside the host's process group, such as Slurm jobs."""

    def prepare(self) -> None:
        """In the coordinator's process, check and look up what `serve` and `release` will need."""

    def inherited_environment(self) -> dict[str, str]:
        """Return those of the user's variables that the host and its workers get."""
        return dict(os.environ)

    def has_ended(self) -> bool:
        """Tell whether the host process has ended."""
        return self._host is None or self._host.poll() is not None

    def wait_cause(self) -> str:
        """Return the cause that the host process reports."""
        return (self.launch and self.launch.reported("cause")) or ""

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
    def connect(self, task_bytes: float, warn: Warn = log_warning) -> Iterator[Client]:
        """Write new TLS keys, start a host process, and give a client connected to its scheduler.

        Raises:
            InputError: A task does not fit in a worker, or this machine lacks what is needed.
            RunError: The cluster did not start, or it failed while in use.
        """
        workers_that_fit(1, self.worker_memory + WORKER_OVERHEAD, task_bytes)
        self.prepare()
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
                stack.callback(self._release_from_new_host, launch, warn)
            with launch.log.open("wb") as log:
                host = self._start_host("serve", launch, log)
            stack.callback(end_group, host)
            # A process cannot be pickled, so it is forgotten before the next host starts.
            self.launch, self._host = launch, host
            stack.callback(vars(self).update, launch=None, _host=None)
            import_dask()  # Slow: do it while the host starts.
            from dmg_dist.clusters.client import open_client

            address = self._wait_for_address(launch, warn)
            try:
                opening = open_client(
                    address, launch.keys, timeout=CONNECT_SECONDS, started_here=True
                )
                client = stack.enter_context(opening)
            except RunError as error:
                self._raise_instead(error, launch.reported("failure") or self.wait_cause())
                raise
            try:
                yield client
            except Exception as error:
                self._raise_instead(error, launch.reported("failure"))
                raise

    def _raise_instead(self, error: Exception, cause: str | None) -> None:
        """Raise the host's account of a failure, if it has one. The client sees only a symptom."""
        if cause and not isinstance(error, RunInterruptedError):
            raise RunError(self._with_advice(cause)) from error

    def _start_host(
        self, function: str, launch: Launch, output: IO[bytes] | int
    ) -> subprocess.Popen[bytes]:
        """Start a process that runs the named function of host_process.py for this cluster."""
        environment = {**self.inherited_environment(), **WORKER_ENVIRONMENT}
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

    def _release_from_new_host(self, launch: Launch, warn: Warn) -> None:
        """Run `release` in a new host: the first may have died, and Ctrl-C must not stop this."""
        with self._start_host("release", launch, subprocess.PIPE) as host:
            assert host.stderr is not None
            complaint = host.stderr.read().decode(errors="replace").strip()
        if host.returncode and (launch.reported("address") or launch.reported("created")):
            warn(f"Workers may be left: {complaint}")

    def _wait_for_address(self, launch: Launch, warn: Warn) -> str:
        """Return the scheduler's address once the host reports it, or raise if the host ends."""
        told, cause, since = {""}, "", 0.0
        while (address := launch.reported("address")) is None:
            if self.has_ended():
                unreported = f"the cluster did not start:\n{last_error_in(launch.log)}"
                raise RunError(self._with_advice(launch.reported("failure") or unreported))
            if (latest := self.wait_cause()) != cause:
                cause, since = latest, time.monotonic()
            if cause not in told and time.monotonic() - since >= EXPLAIN_AFTER_SECONDS:
                told.add(cause)
                warn(f"Waiting for the cluster: {cause}")
            time.sleep(0.1 if cause else 0.01)
        return address

    def _with_advice(self, failure: str) -> str:
        """Name the user's Dask settings after a failure of Python code that ran under them."""
        suspect = self.uses_dask_settings and re.search(r"\w(Error|Exception)\b", failure)
        return failure + settings_advice() if suspect else failure
