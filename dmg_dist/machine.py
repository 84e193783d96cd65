"""The cores and memory that this process may use, inside a container or a Slurm job too.

Linux sets such limits through nested control groups (cgroups), which appear as folders of small
files. Versions 1 and 2 of cgroups name the files differently, and both are read.
"""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

CGROUPS = Path("/sys/fs/cgroup")
MEMBERSHIP = Path("/proc/self/cgroup")


def usable_cores() -> int:
    """Count the cores that this process may run on, capped by any quota of processor time."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    quotas = [*_limits("cpu", "cpu.max"), *_limits("cpu", "cpu.cfs_quota_us", "cpu.cfs_period_us")]
    return min([cores or 1, *(math.ceil(quota / period) for quota, period in quotas)])


def usable_memory() -> int:
    """Return the machine's memory in bytes, or the tightest limit on this process if lower."""
    limits = [*_limits("memory", "memory.max"), *_limits("memory", "memory.limit_in_bytes")]
    return min([psutil.virtual_memory().total, *(limit for (limit,) in limits)])


def _limits(controller: str, *files: str) -> Iterator[list[int]]:
    """Yield the numbers in `files` for each enclosing cgroup that sets them."""
    for folder in _cgroups(controller):
        # "No limit" is written "max" in version 2, and -1 in version 1.
        with suppress(OSError, ValueError):
            values = [int(word) for name in files for word in (folder / name).read_text().split()]
            if min(values) > 0:
                yield values


def _cgroups(controller: str) -> Iterator[Path]:
    """Yield the folders of the cgroups around this process that control "cpu" or "memory"."""
    with suppress(OSError):
        for line in MEMBERSHIP.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                own = Path(path.lstrip("/"))
                yield from (CGROUPS / controllers / part for part in (own, *own.parents))
