"""What a store holds, for any shell or host that sees it. Nothing here writes."""

import logging
from collections import Counter
from typing import Any

from dmg_dist.records.row import Row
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
    from dmg_dist.results.pooling import replayed_rows, stored_series

    rows = replayed_rows(stored_series(store, ignore_damage))
    if any(row["samples"] for row in rows):
        log.warning("The aggregate is missing or torn: these rows come from the batches.")
    return rows


def read_status(store: Store) -> dict[str, Any]:
    record = run_record.read_run(store.location)
    state, known = run_record.state_of(record), record or {}
    progress = dict(known.get("progress", {}))
    if state != "running":
        progress |= {"workers": 0, "eta_seconds": None}
    rows = read_rows(store)
    needed = [row["seconds_needed"] for row in rows if row.get("seconds_needed") is not None]
    return {
        "store": str(store.location),
        "state": state,
        "message": known.get("message"),
        "seeds": store.seeds,
        **{name: known.get(name) for name in ("host", "pid", "started", "updated")},
        **dict.fromkeys(PROGRESS_FIELDS),
        **progress,
        "rows": len(rows),
        "statuses": dict(Counter(row["status"] for row in rows)),
        "seconds_needed": max(needed, default=None),
        "log": known.get("log", []),
    }


PROGRESS_FIELDS = (
    *("points", "points_finished", "fraction", "elapsed_seconds", "eta_seconds", "workers"),
    *("busy_cores", "batches_drawn", "samples_drawn", "batches_per_second", "samples_per_second"),
)
