"""What a store holds, for any shell or host that sees it. Nothing here writes."""

import logging
from collections import Counter
from dataclasses import replace

from dmg_dist.records.columns import completed, row_order
from dmg_dist.records.row import Row
from dmg_dist.records.run import RunState, RunStatus
from dmg_dist.store.aggregate import read_snapshot
from dmg_dist.store.liveness import judge_run
from dmg_dist.store.predictions import read_predictions
from dmg_dist.store.root import Store
from dmg_dist.store.segment import ignore_damage
from dmg_dist.store.unsampled import read_unsampled

log = logging.getLogger("dmg_dist")


def read_rows(store: Store) -> list[Row]:
    """Return the rows of a store's samples, and then those of its predictions."""
    return with_predictions(read_sampled_rows(store), store)


def with_predictions(sampled: list[Row], store: Store) -> list[Row]:
    """Return sampled rows followed by the store's predictions, all with the same fields."""
    predicted = [row for each in read_predictions(store.location).values() for row in each.rows]
    return completed([*sampled, *sorted(predicted, key=row_order)]) if predicted else sampled


def read_sampled_rows(store: Store) -> list[Row]:
    """Return the published rows; if they are torn or in doubt, add the batches up again."""
    snapshot = read_snapshot(store.location)
    if snapshot and (snapshot.counts_copies_once or not store.copies()):
        return snapshot.rows
    from dmg_dist.results.pooling import replayed_rows, stream_states

    rows = replayed_rows(stream_states(store, ignore_damage), read_unsampled(store.location))
    if any(row["samples"] for row in rows):
        fault = f"may count {store.copies()[0]} twice" if snapshot else "is missing or torn"
        log.warning("The aggregate %s: these rows come from the batches.", fault)
    return rows


def run_status(store: Store) -> RunStatus:
    """Return the state of the store's latest run, with a count of its rows."""
    record, state, message, waiting = judge_run(store.location)
    progress = record.progress if record else None
    if progress and state != RunState.RUNNING:
        progress = replace(progress, workers=0, eta_seconds=None)
    rows = read_rows(store)
    needed = [seconds for row in rows if (seconds := row.get("seconds_needed")) is not None]
    return RunStatus(
        store=str(store.location),
        state=state,
        message=message,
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
        waiting=waiting,
    )
