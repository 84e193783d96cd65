"""Answering a job from theory."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Unpack

from dmg_dist.api.paths import PathLike
from dmg_dist.errors import PredictionInterrupt
from dmg_dist.job import Job
from dmg_dist.job.keyword_help import describes_keys
from dmg_dist.job.keywords import JobKeys
from dmg_dist.job.load import JobSource, load_job
from dmg_dist.records.columns import table_of
from dmg_dist.records.row import Row
from dmg_dist.runtime.prediction import PredictionRun
from dmg_dist.views.formats import as_dataset
from dmg_dist.views.progress import prediction_progress

if TYPE_CHECKING:
    from distributed import Client
    from xarray import Dataset


@describes_keys(JobKeys)
def predict(
    job: JobSource = None,
    *,
    exact: bool = False,
    store: PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    cluster: PathLike | None = None,
    client: Client | None = None,
    tls_ca: PathLike | None = None,
    tls_cert: PathLike | None = None,
    tls_key: PathLike | None = None,
    dashboard: str | int | None = None,
    progress: bool = True,
    dry_run: bool = False,
    **keys: Unpack[JobKeys],
) -> Dataset:
    """Answer a job from theory alone.

    Each point gets the best answer that there is: an exact value, else an approximate one with its
    error, else a limiting law. A quick approximation with a small error is preferred to an exact
    value that takes many minutes. The keys that control sampling have no effect here.

    Args:
        job: A TOML job file, or a mapping of job keys. Keyword arguments override it.
        exact: Whether to rule out the approximate solvers, however long the exact ones take.
        store: A folder or s3:// address that keeps the rows as they finish. The same call resumes.
        workers: The most processes for a long job. The default is one for each usable core.
        scheduler: The address of a running Dask scheduler, to use in place of local workers.
        cluster: A cluster file, to start workers on Slurm or Kubernetes.
        client: A Dask client of your own. It is left open.
        tls_ca: For a tls:// scheduler, the file with the authority's certificate.
        tls_cert: Likewise, the file with your certificate.
        tls_key: Likewise, the file with your private key.
        dashboard: The port, or "host:port", on which to serve Dask's dashboard.
        progress: Whether to show the progress of a long job, on a terminal or in a notebook.
        dry_run: Whether to return only each solver's expected `core_seconds` and `memory_bytes`.

    Returns:
        A row for each point, with its value and the limits and bounds that go with it. Unless
        the value is exact, `status` and `note` say what it is, or why there is none.

    Raises:
        InputError: The job is not valid, or none of its points has an answer within this
            machine's memory and two hours.
        PredictionInterrupt: Ctrl-C was pressed. It is a KeyboardInterrupt, and its attribute
            `rows` holds the rows that were finished.

    Example:
        Without dopants, the unitary 2-frame potential of n qubits is 2n + 1, and Haar's is 4.

        >>> rows = dmg_dist.predict(quantity="unitary", n=8, t=[0, 8])
        >>> rows.value.values.round(3).tolist()
        [17.0, 4.048]
    """
    run = prepared(
        load_job(job, keys),
        exact=exact,
        store=store,
        workers=workers,
        scheduler=scheduler,
        cluster=cluster,
        client=client,
        tls_ca=tls_ca,
        tls_cert=tls_cert,
        tls_key=tls_key,
        dashboard=dashboard,
    )
    if dry_run:
        return as_dataset(table_of(part.forecast for part in run.plan.parts))
    try:
        return as_dataset(rows_of_run(run, progress=progress))
    except PredictionInterrupt as interrupt:
        interrupt.rows = as_dataset(interrupt.rows)
        raise


def predicted_rows(job: Job, *, workers: int | None = None, progress: bool = True) -> list[Row]:
    """Return the rows of a job's predictions, and show the progress meanwhile."""
    return rows_of_run(prepared(job, workers=workers), progress=progress)


def prepared(
    job: Job,
    *,
    exact: bool = False,
    store: PathLike | None = None,
    workers: int | None = None,
    **place: Any,
) -> PredictionRun:
    """Plan a prediction. `place` holds the other options of `choose_cluster`."""
    cluster = None
    if any(value is not None for value in place.values()):
        from dmg_dist.clusters import choose_cluster

        cluster = choose_cluster(workers=workers, **place)
    return PredictionRun(job, workers=workers, cluster=cluster, store=store, exact=exact)


def rows_of_run(run: PredictionRun, *, progress: bool) -> list[Row]:
    """Carry a prediction out, and show the progress meanwhile."""
    with prediction_progress(run.plan.seconds, enabled=progress) as show:
        return run.run(show)
