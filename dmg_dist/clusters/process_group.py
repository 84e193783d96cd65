"""End a process together with all that it started."""

import os
import signal
import subprocess
import time
from contextlib import suppress

import psutil

EXIT_SECONDS = 1.0


def end_group(leader: subprocess.Popen[bytes]) -> None:
    """End a group's leader and its children at once. An unfinished batch can be drawn again."""
    # SIGTERM comes first, as multiprocessing's tracker survives it and removes stale semaphores.
    for ending in (signal.SIGTERM, signal.SIGKILL):
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(leader.pid, ending)
        deadline = time.monotonic() + EXIT_SECONDS
        while time.monotonic() < deadline:
            if leader.poll() is not None and not _group_lives(leader.pid):
                return
            time.sleep(0.01)


def _group_lives(group: int) -> bool:
    """Tell whether any process of this process group still runs."""
    for pid in psutil.pids():
        with suppress(OSError, psutil.Error):
            if os.getpgid(pid) == group and psutil.Process(pid).status() != psutil.STATUS_ZOMBIE:
                return True
    return False
