"""Checking every batch of a store, and its aggregate against them."""

import logging
import math

from dmg_dist.records.row import Row, cell
from dmg_dist.records.run import RunState
from dmg_dist.results.pooling import replayed_rows, stream_states
from dmg_dist.store import run_record
from dmg_dist.store.aggregate import RESULTS, SNAPSHOT, read_snapshot, stale_arrays
from dmg_dist.store.documents import intact_document
from dmg_dist.store.predictions import damaged_predictions
from dmg_dist.store.root import Store
from dmg_dist.store.unsampled import read_unsampled

log = logging.getLogger("dmg_dist")


def find_damage(store: Store) -> list[str]:
    """Return a line for each fault; none for a sound store."""
    damaged = store.damaged_roots() + damaged_predictions(store.location)
    states = stream_states(store, damaged.append)
    rows = replayed_rows(states, read_unsampled(store.location))
    for state in states:
        state.reader.check_unread()
        for segment in state.segments:
            if not segment.is_copy:
                segment.check_metadata(damaged.append)
    for path in store.copies():
        log.info("%s is a copy of a stream. Its draws count once.", path)
    faults = [f"{key} is missing or damaged" for key in dict.fromkeys(damaged)]
    faults += [
        f"{state.stored.path} lacks batches: {state.lost_draws:,} draws are lost"
        for state in states
        if state.lost_draws
    ]
    return faults + _aggregate_faults(store, rows)


def _aggregate_faults(store: Store, rows: list[Row]) -> list[str]:
    record = run_record.read_run(store.location)
    snapshot = read_snapshot(store.location)
    if record and record.state == RunState.RUNNING and snapshot:
        # A run that is under way, or was killed, leaves the aggregate a moment behind.
        return []
    faults = [] if record else [f"{run_record.RUN} is missing or damaged"]
    if snapshot is None:
        return [*faults, f"{SNAPSHOT} is missing or damaged"]
    published = snapshot.rows
    if len(published) != len(rows) or not all(map(_agree, published, rows)):
        faults.append(f"{SNAPSHOT} differs from the sum of the batches")
    if intact_document(store.location, RESULTS) is None:
        faults.append(f"{RESULTS} is missing or damaged")
    stale = stale_arrays(store.location, published)
    return faults + [f"{RESULTS}/{name} is missing or damaged" for name in stale]


def _agree(published: Row, recomputed: Row) -> bool:
    """Compare the estimate only: a later release may judge the same draws differently."""
    return published["samples"] == recomputed["samples"] and all(
        math.isclose(cell(published, name) or 0, cell(recomputed, name) or 0, rel_tol=1e-9)
        for name in ("value", "excess")
    )
