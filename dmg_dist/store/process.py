"""The process behind a run, which only its own machine can look at."""

import os
import socket
import sys
from contextlib import suppress
from enum import Enum, auto
from pathlib import Path

import psutil

from dmg_dist.store.run_record import RunRecord

# A process's start time is known to about a second, since the boot time behind it is rounded.
_START_SECONDS = 5.0


class ProcessState(Enum):
    """What this machine can tell of a run's process."""

    ELSEWHERE = auto()
    GONE = auto()
    STOPPED = auto()
    ALIVE = auto()


def machine_name() -> str | None:
    """Return a name for this boot and its set of process numbers; None if the system has none.

    A host name is not enough: two machines or containers can share one.
    """
    with suppress(OSError):
        boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
        return f"{boot}/{Path('/proc/self/ns/pid').stat().st_ino}"
    return None


def seconds_after_boot(pid: int) -> float:
    """Return when a process began. Unlike the time of day, this stays when the clock is set."""
    boot = psutil.boot_time()
    return float(psutil.Process(pid).create_time() - boot)


def process_state(record: RunRecord) -> ProcessState:
    """Look for the process of a run that has not recorded its end."""
    if record.host != socket.gethostname() or record.machine not in (None, machine_name()):
        return ProcessState.ELSEWHERE
    try:
        process = psutil.Process(record.pid)
        if not _began_with(process, record) or process.status() == psutil.STATUS_ZOMBIE:
            return ProcessState.GONE
        if has_heartbeat_thread(record) is False:
            return ProcessState.GONE
        return (
            ProcessState.STOPPED
            if process.status() == psutil.STATUS_STOPPED
            else ProcessState.ALIVE
        )
    except psutil.NoSuchProcess:
        return ProcessState.GONE if _is_unused(record.pid) else ProcessState.ELSEWHERE
    except psutil.Error:
        return ProcessState.ELSEWHERE


def has_heartbeat_thread(record: RunRecord) -> bool | None:
    """Say whether a local run's heartbeat thread exists; None if that cannot be told.

    A notebook's process lives on after a run that could not record its end, but this does not.
    """
    if record.thread is None or sys.platform != "linux":
        return None
    return Path(f"/proc/{record.pid}/task/{record.thread}").exists()


def _began_with(process: psutil.Process, record: RunRecord) -> bool:
    """Tell the run's process from a later one that was given the same number."""
    shifts = [process.create_time() - record.process_started]
    if record.after_boot is not None:
        shifts.append(seconds_after_boot(record.pid) - record.after_boot)
    return min(map(abs, shifts)) < _START_SECONDS


def _is_unused(pid: int) -> bool:
    """Say whether no process has this number. A shared login node may hide other users' ones."""
    try:
        os.kill(pid, 0)
    except OSError as error:
        return isinstance(error, ProcessLookupError)
    return False
