"""Stopping a run from outside."""

import time

from dmg_dist.errors import RunError
from dmg_dist.records.run import RunState
from dmg_dist.store import run_record
from dmg_dist.store.root import Store

_PATIENCE_SECONDS = 60.0


def cancel_run(store: Store) -> bool:
    """Ask the run to stop and wait until it has; False if none was running."""
    record = run_record.read_run(store.location)
    if record is None or record.current_state() != RunState.RUNNING:
        return False
    run_record.request_cancel(store.location, record.run)
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while time.monotonic() < deadline:
        time.sleep(0.1)
        latest = run_record.read_run(store.location)
        if latest is None or latest.run != record.run or latest.current_state() != RunState.RUNNING:
            return True
    raise RunError(
        f"The run (process {record.pid} on {record.host}) was asked to stop, and has not yet."
    )
