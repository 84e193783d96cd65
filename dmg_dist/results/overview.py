"""Gathering all that a report shows of a store."""

from dmg_dist.records.overview import StoreOverview
from dmg_dist.results.history import fit_rows, running_rows
from dmg_dist.results.reading import read_sampled_rows, run_status
from dmg_dist.store.root import Store


def read_overview(store: Store, *, epsilon: float = 0.01) -> StoreOverview:
    """Return a store's rows, status and history, with fits of the depth to reach `epsilon`."""
    return StoreOverview(
        rows=read_sampled_rows(store),
        status=run_status(store),
        fits=fit_rows(store, lambda row: True, epsilon),
        running=running_rows(store, lambda row: True),
        jobs=store.jobs,
    )
