"""Stopping a run from outside."""

import os
import signal
import time
from contextlib import suppress

from dmg_dist.errors import RunError
from dmg_dist.records.run import RunState
from dmg_dist.store import run_record
from dmg_dist.store.liveness import judge_run
from dmg_dist.store.process import ProcessState, process_state
from dmg_dist.store.root import Store

_LONGEST_WAIT_SECONDS = 60.0


def cancel_run(store: Store) -> bool:
    """Ask the run to stop and wait until it has; False if none was running."""
    location, asked = store.location, None
    deadline = time.monotonic() + _LONGEST_WAIT_SECONDS
    while True:
        record, state, *_ = judge_run(location)
        if asked and (not state.is_live or (record and record.run != asked)):
            return True
        if record and record.state == RunState.RUNNING and not asked:
            # A silent run may be suspended on another host. It then ends when it wakes.
            if state.is_live or process_state(record) == ProcessState.ELSEWHERE:
                run_record.request_cancel(location, record.run)
            asked = record.run
        if not state.is_live:
            return False
        if record and state == RunState.SUSPENDED:
            _wake(record.pid)
        if time.monotonic() > deadline:
            who = f" (process {record.pid} on {record.host})" if record else ""
            raise RunError(
                f"The run{who} was asked to stop, and has not yet. If it is suspended, continue "
                "it on its host with fg or kill -CONT; it then stops."
            )
        time.sleep(0.1)


def _wake(pid: int) -> None:
    """Continue a suspended run, so that it can save its work and release its workers."""
    try:
        with suppress(ProcessLookupError):
            os.kill(pid, signal.SIGCONT)
    except PermissionError:
        raise RunError(
            f"The run (process {pid}) is suspended, and belongs to another user. It was asked to "
            f"stop, and will once they continue it with fg or kill -CONT {pid}."
        ) from None
