"""What a store holds, for any shell or host that sees it. Nothing here writes."""

import logging
from collections import Counter
from dataclasses import replace

from dmg_dist.records.row import Row
from dmg_dist.records.run import RunState, RunStatus
from dmg_dist.store import run_record
from dmg_dist.store.aggregate import read_snapshot
from dmg_dist.store.root import Store
from dmg_dist.store.segment import ignore_damage

log = logging.getLogger("dmg_dist")


def read_rows(store: Store) -> list[Row]:
    """Return the published rows; if they are torn, add the batches up again."""
    rows = read_snapshot(store.location)
    if rows is not None:
        return rows
    from dmg_dist.results.pooling import replayed_rows, stream_states

    rows = replayed_rows(stream_states(store, ignore_damage))
    if any(row["samples"] for row in rows):
        log.warning("The aggregate is missing or torn: these rows come from the batches.")
    return rows


def run_status(store: Store) -> RunStatus:
    """Return the state of the store's latest run, with a count of its rows."""
    record = run_record.read_run(store.location)
    state = record.current_state() if record else RunState.DEAD
    progress = record.progress if record else None
    if progress and state != RunState.RUNNING:
        progress = replace(progress, workers=0, eta_seconds=None)
    rows = read_rows(store)
    needed = [seconds for row in rows if (seconds := row.get("seconds_needed")) is not None]
    return RunStatus(
        store=str(store.location),
        state=state,
        message=record.message if record else None,
        seeds=store.seeds,
        host=record.host if record else None,
        pid=record.pid if record else None,
        started=record.started if record else None,
        updated=record.updated if record else None,
        progress=progress,
        rows=len(rows),
        statuses=dict(Counter(str(row["status"]) for row in rows)),
        seconds_needed=max(needed, default=None),
        log=record.log if record else [],
        waiting=record.waiting if record and state == RunState.RUNNING else None,
    )
