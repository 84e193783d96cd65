"""The Python interface. Job keys are keyword arguments, and tables are xarray Datasets."""

from __future__ import annotations

import os
import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from dmg_dist.clusters import choose_cluster
from dmg_dist.errors import MismatchWarning
from dmg_dist.inputs.values import parse_fraction
from dmg_dist.job.circuit import job_circuit
from dmg_dist.job.filters import row_filter
from dmg_dist.job.load import JobSource, load_job
from dmg_dist.results.history import fit_rows, running_rows
from dmg_dist.results.merge import merge_stores
from dmg_dist.results.reading import read_rows, read_status
from dmg_dist.results.verify import find_damage
from dmg_dist.runtime.submit import Submission
from dmg_dist.store.cancel import cancel_run
from dmg_dist.store.root import Store
from dmg_dist.theory.prediction import predict_job
from dmg_dist.views.formats import as_dataset, rows_of
from dmg_dist.views.progress import live_progress
from dmg_dist.views.status import mismatch_alarm

if TYPE_CHECKING:
    from distributed import Client
    from matplotlib.figure import Figure
    from xarray import Dataset

PathLike = str | os.PathLike[str]


def submit(
    job: JobSource = None,
    *,
    store: PathLike,
    workers: int | None = None,
    scheduler: str | None = None,
    cluster: PathLike | None = None,
    client: Client | None = None,
    tls_ca: PathLike | None = None,
    tls_cert: PathLike | None = None,
    tls_key: PathLike | None = None,
    dashboard: str | int | None = None,
    progress: bool = True,
    **keys: Any,
) -> Dataset:
    """Sample a job into a store, or resume or extend it there, and return the job's rows.

    `job` is a TOML file or a mapping, and `keys` override it. Without `scheduler`, `cluster` or
    `client`, the job runs on `workers` local processes. Progress shows on a terminal or in a
    notebook. A disagreement with theory raises a MismatchWarning.
    """
    loaded = load_job(job, keys)
    place = choose_cluster(
        workers=workers,
        scheduler=scheduler,
        cluster=cluster,
        client=client,
        tls_ca=tls_ca,
        tls_cert=tls_cert,
        tls_key=tls_key,
        dashboard=dashboard,
    )
    submission = Submission(loaded, store, place)
    with live_progress(enabled=progress) as show:
        rows = submission.run(show)
    if alarm := mismatch_alarm(rows):
        warnings.warn(alarm, MismatchWarning, stacklevel=2)
    return as_dataset(rows)


def predict(job: JobSource = None, **keys: Any) -> Dataset:
    """Return exact values, with the limits and bounds that go with them.

    >>> predict(quantity="unitary", n=8, t=0).excess.item()
    3.25
    """
    return as_dataset(predict_job(load_job(job, keys)))


def open_results(store: PathLike, **filters: Any) -> Dataset:
    """Return a store's rows, also while its job runs. Job keys filter them."""
    return as_dataset(list(filter(row_filter(filters), read_rows(Store.existing(store)))))


def running_estimates(store: PathLike, **filters: Any) -> Dataset:
    """Return each point's estimate and error against the number of samples."""
    return as_dataset(running_rows(Store.existing(store), row_filter(filters)))


def fit(store: PathLike, *, epsilon: float = 0.01, **filters: Any) -> Dataset:
    """Fit the decay rate, the depth where the excess falls below epsilon, and z in t/n^z."""
    threshold = parse_fraction(epsilon, "epsilon")
    return as_dataset(fit_rows(Store.existing(store), row_filter(filters), threshold))


def status(store: PathLike) -> dict[str, Any]:
    """Return the state of the latest run, its progress and its log."""
    return read_status(Store.existing(store))


def cancel(store: PathLike) -> bool:
    """Stop the run on a store and wait for it; return False if none was running."""
    return cancel_run(Store.existing(store))


def merge(stores: Sequence[PathLike], *, store: PathLike) -> Dataset:
    """Pool stores into `store`, counting each draw once, and return its rows."""
    return as_dataset(merge_stores(_several(stores), store))


def verify(store: PathLike) -> list[str]:
    """Check every batch and the aggregate, and return a line for each fault."""
    return find_damage(Store.existing(store))


def circuit(
    job: JobSource = None, *, format: str = "stim", matchgates: str | None = None, **keys: Any
) -> str:
    """Return one random circuit in nearest-neighbour gates, as "stim" or "qasm" text."""
    return job_circuit(load_job(job, keys), format, matchgates)


def plot(results: PathLike | Dataset, output: PathLike | None = None, **filters: Any) -> Figure:
    """Draw a store, or rows from `submit` or `predict`; save to a PNG, SVG or PDF if given."""
    from dmg_dist.views.plot import draw, save

    is_store = isinstance(results, str | os.PathLike)
    rows = read_rows(Store.existing(results)) if is_store else rows_of(results)  # type: ignore[arg-type]
    figure = draw(list(filter(row_filter(filters), rows)))
    if output is not None:
        save(figure, output)
    return figure


def report(stores: PathLike | Sequence[PathLike], output: PathLike) -> None:
    """Write one self-contained HTML page about these stores."""
    from dmg_dist.views.report import write_report

    write_report(_several(stores), output)


def _several(stores: PathLike | Sequence[PathLike]) -> Sequence[PathLike]:
    return [stores] if isinstance(stores, str | os.PathLike) else stores
