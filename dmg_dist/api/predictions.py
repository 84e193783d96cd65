"""Answering a job from theory."""

from __future__ import annotations

from typing import TYPE_CHECKING, Unpack

from dmg_dist.errors import PredictionInterrupt
from dmg_dist.job import Job
from dmg_dist.job.keyword_help import describes_keys
from dmg_dist.job.keywords import JobKeys
from dmg_dist.job.load import JobSource, load_job
from dmg_dist.predicting.plan import plan_prediction
from dmg_dist.predicting.run import run_prediction
from dmg_dist.records.columns import table_of
from dmg_dist.records.row import Row
from dmg_dist.views.formats import as_dataset
from dmg_dist.views.progress import prediction_progress

if TYPE_CHECKING:
    from xarray import Dataset


@describes_keys(JobKeys)
def predict(
    job: JobSource = None,
    *,
    workers: int | None = None,
    progress: bool = True,
    dry_run: bool = False,
    **keys: Unpack[JobKeys],
) -> Dataset:
    """Answer a job from theory alone, on this machine and without a store.

    Each point gets the best answer that there is: an exact value, else an approximate one with its
    error, else a limiting law. The keys that control sampling have no effect here.

    Args:
        job: A TOML job file, or a mapping of job keys. Keyword arguments override it.
        workers: The most processes for a long job. The default is one for each usable core.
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
    loaded = load_job(job, keys)
    if dry_run:
        return as_dataset(table_of(p.forecast for p in plan_prediction(loaded, workers).parts))
    try:
        return as_dataset(predicted_rows(loaded, workers=workers, progress=progress))
    except PredictionInterrupt as interrupt:
        interrupt.rows = as_dataset(interrupt.rows)
        raise


def predicted_rows(job: Job, *, workers: int | None = None, progress: bool = True) -> list[Row]:
    """Return the rows of a job's predictions, and show the progress meanwhile."""
    plan = plan_prediction(job, workers)
    with prediction_progress(plan.seconds, enabled=progress) as show:
        return run_prediction(plan, show)
