"""Who is running on a store, and how far they are: the record behind status and cancel."""

import os
import socket
import time
from typing import Any

import psutil

from dmg_dist.store.documents import Document, intact_document, write_document
from dmg_dist.store.location import Location

RUN = "run"
_CANCEL = "run/cancel"

# A run that has not written its record for this long is dead.
LEASE_SECONDS = 30.0


def this_process() -> dict[str, Any]:
    started = psutil.Process().create_time()
    return {"host": socket.gethostname(), "pid": os.getpid(), "process_started": started}


def read_run(location: Location) -> Document | None:
    return intact_document(location, RUN)


def write_run(location: Location, record: Document) -> None:
    write_document(location, RUN, {**record, "updated": time.time()})


def is_local(record: Document) -> bool:
    return bool(record["host"] == socket.gethostname())


def process_is_gone(record: Document) -> bool:
    """Say whether the run's process has certainly ended, which only its own host can know."""
    if not is_local(record):
        return False
    try:
        process = psutil.Process(record["pid"])
        # The boot time behind a creation time shifts a little when the clock is set.
        reused = abs(process.create_time() - record["process_started"]) > 5
        return bool(reused or process.status() == psutil.STATUS_ZOMBIE)
    except psutil.Error as error:
        return isinstance(error, psutil.NoSuchProcess)


def state_of(record: Document | None) -> str:
    """Return running, finished, cancelled, failed or dead."""
    if record is None:
        return "dead"
    silent = time.time() - record["updated"] > LEASE_SECONDS
    if record["state"] == "running" and (silent or process_is_gone(record)):
        return "dead"
    return str(record["state"])


def request_cancel(location: Location, run: str) -> None:
    write_document(location, _CANCEL, {"run": run})


def cancel_is_requested(location: Location, run: str) -> bool:
    return intact_document(location, _CANCEL) == {"run": run}
