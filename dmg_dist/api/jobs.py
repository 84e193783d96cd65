"""Sampling a job."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, Unpack

from dmg_dist.api.paths import PathLike
from dmg_dist.clusters import choose_cluster
from dmg_dist.errors import MismatchWarning
from dmg_dist.job.keyword_help import describes_keys
from dmg_dist.job.keywords import JobKeys
from dmg_dist.job.load import JobSource, load_job
from dmg_dist.runtime.submit import Submission
from dmg_dist.views.formats import as_dataset
from dmg_dist.views.progress import live_progress
from dmg_dist.views.status import mismatch_alarm

if TYPE_CHECKING:
    from distributed import Client
    from xarray import Dataset


@describes_keys(JobKeys)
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
    **keys: Unpack[JobKeys],
) -> Dataset:
    """Estimate a job's quantities by Monte Carlo sampling, and keep the samples in a store.

    Called again on the same store, it draws only what is missing. So the same call resumes a run
    that was stopped, and a call with more sizes, depths or samples extends it.

    Args:
        job: A TOML job file, or a mapping of job keys. Keyword arguments override it.
        store: The folder or s3:// address that holds the results. It is created if need be.
        workers: The number of local worker processes. The default is one for each usable core.
        scheduler: The address of a running Dask scheduler, to use in place of local workers.
        cluster: A cluster file, to start workers on Slurm or Kubernetes.
        client: A Dask client of your own. It is left open.
        tls_ca: For a tls:// scheduler, the file with the authority's certificate.
        tls_cert: Likewise, the file with your certificate.
        tls_key: Likewise, the file with your private key.
        dashboard: The port, or "host:port", on which to serve Dask's dashboard.
        progress: Whether to show progress, on a terminal or in a notebook.

    Returns:
        A row for each point of the job: its estimate and error bar, the exact value where one is
        known, and a `status` that says whether the error bar can be trusted.

    Raises:
        InputError: The job or the cluster is not valid. Nothing was written.
        RunError: The run failed or was cancelled, or another run holds the store. Finished work
            is kept.
        StoreError: The store cannot be read or written.

    Warns:
        MismatchWarning: An estimate disagrees with its exact value. The rows are still returned.

    Example:
        >>> rows = dmg_dist.submit(n=8, t=[4, 8], samples=50_000, seed=1, store="new.zarr")
        >>> rows.status.values.tolist()
        ['ok', 'ok']
        >>> bool((abs(rows.excess - rows.exact_excess) < 4 * rows.excess_stderr).all())
        True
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
