"""What the coordinator may ask of a cluster, and what all workers have in common."""

from __future__ import annotations

import importlib.util
import logging
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING

from dmg_dist.errors import InputError
from dmg_dist.records.cost import spoken_bytes

if TYPE_CHECKING:
    from distributed import Client

# The bytes that a worker holds before its first task: Python, Dask, Zarr and the compiler.
WORKER_OVERHEAD = 256 * 2**20

Warn = Callable[[str], None]
"""A function that tells the user something while a cluster starts or stops."""

log_warning: Warn = logging.getLogger("dmg_dist").warning

WORKER_ENVIRONMENT = {
    # A crash in compiled code leaves a line in the log, in which errors are found as plain text.
    "PYTHONFAULTHANDLER": "1",
    "PYTHON_COLORS": "0",
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
    "NUMBA_NUM_THREADS": "1",
    # Dask cannot move a running task's arrays to disk, so pausing for memory could last for ever.
    "DASK_DISTRIBUTED__WORKER__MEMORY__TARGET": "False",
    "DASK_DISTRIBUTED__WORKER__MEMORY__SPILL": "False",
    "DASK_DISTRIBUTED__WORKER__MEMORY__PAUSE": "False",
    "DASK_DISTRIBUTED__WORKER__MEMORY__TERMINATE": "False",
    "DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "False",
    # Dask always opens an HTTP port, which has no authentication: serve nothing on it.
    "DASK_DISTRIBUTED__WORKER__HTTP__ROUTES": "[]",
}

# A healthy start takes a moment too, so a cause of waiting is told once it has held for this long.
EXPLAIN_AFTER_SECONDS = 5.0

# Any free port on loopback. Given no address, Dask would listen on every interface.
UNUSED_HTTP_ADDRESS = "127.0.0.1:0"


class Cluster(ABC):
    """A place to run tasks. Nothing starts before `connect`."""

    worker_memory: float | None = None
    """The most bytes that one task can get, if that is known before starting."""

    expected_workers: int | None = None
    """How many workers there will be at most, if that is known before starting."""

    patience: float = 120.0
    """Seconds without any worker after which a run has stalled."""

    outage_patience: float = 300.0
    """Seconds for which a run tries to reconnect to its scheduler."""

    @abstractmethod
    def describe(self, task_bytes: float) -> str:
        """Say what `connect` would start for tasks of this peak memory."""

    @abstractmethod
    def connect(
        self, task_bytes: float, warn: Warn = log_warning
    ) -> AbstractContextManager[Client]:
        """Start the cluster for tasks of this peak memory, and give a client connected to it.

        It does not wait for workers. Leaving the context stops everything that it started.
        """

    def has_ended(self) -> bool:
        """Tell whether the scheduler is known to be gone for good, so that waiting is useless."""
        return False

    def wait_cause(self) -> str:
        """Say why the scheduler or some workers are missing now; an empty text if unknown."""
        return ""

    def last_worker_error(self) -> str:
        """Return the last error that a worker left behind; an empty text if none is known."""
        return ""


def workers_that_fit(wanted: int, memory: float, task_bytes: float) -> int:
    """Return how many of `wanted` workers can run the largest task at once in `memory`."""
    room = int(memory // (task_bytes + WORKER_OVERHEAD))
    if room < 1:
        raise InputError(
            f"memory: a task needs {spoken_bytes(task_bytes + WORKER_OVERHEAD)} with its worker, "
            f"but only {spoken_bytes(memory)} is available. Lower n, or provide more memory."
        )
    return min(wanted, room)


def require_package(key: str, module: str) -> None:
    """Refuse the option `key` if the optional package with this import name is not installed."""
    if importlib.util.find_spec(module) is None:
        package = module.replace("_", "-")
        raise InputError(
            f"{key}: this needs the package {package}, which is not installed. "
            f"Install it with: pip install {package}"
        )
