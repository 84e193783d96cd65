"""Functions that take a store. The examples use one that was made by

dmg_dist.submit(n=[8, 16], tau="0.25:1:0.25", samples=200_000, seed=1, store="run.zarr")
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Unpack

from dmg_dist.api.paths import PathLike, as_paths
from dmg_dist.api.sources import fitted
from dmg_dist.inputs.values import parse_fraction
from dmg_dist.job.filters import row_filter
from dmg_dist.job.keyword_help import describes_keys
from dmg_dist.job.keywords import FilterKeys
from dmg_dist.results.history import running_rows
from dmg_dist.results.merge import merge_stores
from dmg_dist.results.reading import read_rows, run_status
from dmg_dist.results.verify import find_damage
from dmg_dist.store.cancel import cancel_run
from dmg_dist.store.root import Store
from dmg_dist.views.formats import as_dataset

if TYPE_CHECKING:
    from xarray import Dataset


@describes_keys(FilterKeys)
def open_results(store: PathLike, **filters: Unpack[FilterKeys]) -> Dataset:
    """Read the estimates in a store. While its job runs, they are a few seconds old.

    Args:
        store: The folder or s3:// address of the store.

    Returns:
        The rows that pass the filters, with the same fields as those of `submit`.

    Raises:
        InputError: There is no store at that address, or a filter is not valid.
        StoreError: The store cannot be read.

    Example:
        >>> dmg_dist.open_results("run.zarr", n=16).t.values.tolist()
        [4, 8, 12, 16]
    """
    return as_dataset(list(filter(row_filter(filters), read_rows(Store.existing(store)))))


@describes_keys(FilterKeys)
def running_estimates(store: PathLike, **filters: Unpack[FilterKeys]) -> Dataset:
    """Show how each estimate and its error changed as the samples came in.

    Args:
        store: The folder or s3:// address of the store.

    Returns:
        Several rows for each point and seed, at growing values of `samples`.

    Raises:
        InputError: There is no store at that address, or a filter is not valid.
        StoreError: The store cannot be read.

    Example:
        >>> history = dmg_dist.running_estimates("run.zarr", n=16, t=8)
        >>> bool(history.excess_stderr[-1] < history.excess_stderr[0])
        True
    """
    return as_dataset(running_rows(Store.existing(store), row_filter(filters)))


@describes_keys(FilterKeys)
def fit(
    store: PathLike | Dataset, *, epsilon: float = 0.01, **filters: Unpack[FilterKeys]
) -> Dataset:
    """Fit how fast the excess falls with the depth t, and how that scales with n.

    Args:
        store: The folder or s3:// address of the store. Predictions may also be given as a
            .toml job, or as the table from `predict`.
        epsilon: The excess at which the ensemble counts as converged.

    Returns:
        A row with `fit` = "decay" for each curve: the `rate` in exp(-rate t), and the `depth` at
        which the excess is epsilon. A row with `fit` = "scaling" for each family of sizes: the
        exponent `z` for which the curves depend on t / n^z alone. A row with `fit` = "front" for
        each OTOC: its `velocity` and `width`.

    Raises:
        InputError: There is no store at that address, or an argument is not valid.
        StoreError: The store cannot be read.

    Example:
        >>> fits = dmg_dist.fit("run.zarr", epsilon=0.05)
        >>> fits.fit.values.tolist()
        ['decay', 'decay', 'scaling']
    """
    threshold = parse_fraction(epsilon, "epsilon")
    return as_dataset(fitted(store, row_filter(filters), threshold))


def status(store: PathLike) -> dict[str, Any]:
    """Report on the latest run on a store, from any host that sees the store.

    Args:
        store: The folder or s3:// address of the store.

    Returns:
        The run's `state`, such as "running" or "finished", its progress and throughput, the
        number of rows with each verdict in `statuses`, its `log`, and in `waiting` what holds it
        up. A run on another host is watched until its next heartbeat, for 10 s at most.

    Raises:
        InputError: There is no store at that address.
        StoreError: The store cannot be read.

    Example:
        >>> found = dmg_dist.status("run.zarr")
        >>> found["state"], found["rows"]
        ('finished', 8)
    """
    return run_status(Store.existing(store)).columns()


def cancel(store: PathLike) -> bool:
    """Stop the run on a store, and wait until it has stopped. Finished work is kept.

    A run that was suspended on this machine, as by Ctrl-Z, is woken so that it can stop.

    Args:
        store: The folder or s3:// address of the store.

    Returns:
        True if a run was stopped, and False if none was running.

    Raises:
        InputError: There is no store at that address.
        RunError: The run was asked to stop, and has not done so within a minute.

    Example:
        >>> dmg_dist.cancel("run.zarr")
        False
    """
    return cancel_run(Store.existing(store))


def merge(stores: Sequence[PathLike], *, store: PathLike) -> Dataset:
    """Pool the samples of several stores. Different seeds add up, and shared draws count once.

    Args:
        stores: The stores to read. They are not changed.
        store: The store to create, or to add to.

    Returns:
        All rows of the pooled store.

    Raises:
        InputError: A store does not exist, or two of them overlap in a way that cannot be undone.
        RunError: Another run holds the store to write.
        StoreError: A store is damaged.

    Example:
        >>> pooled = dmg_dist.merge(["run.zarr", "run.zarr"], store="pooled.zarr")
        >>> int(pooled.samples.max())
        200000
    """
    return as_dataset(merge_stores(as_paths(stores), store))


def verify(store: PathLike) -> list[str]:
    """Check every batch of a store against its checksum, and the rows against the batches.

    Args:
        store: The folder or s3:// address of the store. It is not changed.

    Returns:
        A sentence for each fault, so an empty list for a sound store. Submitting the store's job
        again repairs the faults.

    Raises:
        InputError: There is no store at that address.
        StoreError: The store cannot be read at all.

    Example:
        >>> dmg_dist.verify("run.zarr")
        []
    """
    return find_damage(Store.existing(store))
