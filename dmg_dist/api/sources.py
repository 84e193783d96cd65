"""The rows, cases and fits of whatever a user hands over: a store, a job file or a table."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from dmg_dist.api.paths import PathLike
from dmg_dist.errors import InputError
from dmg_dist.job.case import Case
from dmg_dist.job.load import Job, load_job
from dmg_dist.job.quantities import OTOC
from dmg_dist.records.columns import completed, row_order
from dmg_dist.records.record import flatten
from dmg_dist.records.row import Row
from dmg_dist.results.history import fit_rows
from dmg_dist.results.reading import read_rows
from dmg_dist.store.root import Store
from dmg_dist.views.formats import holds_rows, rows_of

if TYPE_CHECKING:
    from xarray import Dataset


def is_job_file(source: PathLike) -> bool:
    """Say whether a path names a job file, and not a store."""
    return os.fspath(source).lower().endswith(".toml") and not Path(source).is_dir()


def open_source(source: PathLike) -> Job | Store:
    """Return the job or the store at a path."""
    return load_job(Path(source)) if is_job_file(source) else Store.existing(source)


def rows_from(given: PathLike | Dataset, refusal: str) -> tuple[Job | Store | None, list[Row]]:
    """Return the job or store, if one was given, and the rows. A job is predicted."""
    from dmg_dist.api.predictions import predicted_rows

    if isinstance(given, str | os.PathLike):
        source = open_source(given)
        return source, predicted_rows(source) if isinstance(source, Job) else read_rows(source)
    if holds_rows(given) and "fit" not in given:
        return None, rows_of(given)
    raise InputError(
        f"{refusal} Give a store, a .toml job, or the whole table from submit or predict, and "
        "choose among its rows with filters such as n=16."
    )


def cases_of(source: Job | Store | None) -> list[Case]:
    """Return the cases of a job, or those that a store has sampled."""
    if isinstance(source, Job):
        return [case for case, _ in source.cases()]
    streams = (stored.read_stream() for stored in (source.streams() if source else ()))
    return [stream.case for stream in streams if stream]


def fitted(given: PathLike | Dataset, wanted: Callable[[Row], bool], epsilon: float) -> list[Row]:
    """Return the fits to the wanted rows of a store, a job file or a table."""
    source, rows = rows_from(given, "store: these are not rows to fit.")
    return fits_of(source, list(filter(wanted, rows)), wanted, epsilon)


def fits_of(
    source: Job | Store | None,
    rows: Sequence[Row],
    wanted: Callable[[Row], bool],
    epsilon: float = 0.01,
) -> list[Row]:
    """Fit the predictions among the rows, and the wanted samples of a store."""
    from dmg_dist.predicting.guides import by_case
    from dmg_dist.stats.convergence import PredictedCurve, fit_convergence

    if not isinstance(source, Store) and any(row["samples"] for row in rows):
        raise InputError(
            "store: the errors of a fit to samples need their batches, which a table lacks. "
            "Give the store."
        )
    fits = fit_rows(source, wanted, epsilon) if isinstance(source, Store) else []
    exact = (row for row in rows if row["method"] == "exact")
    if predicted := [row for row in exact if row["excess"] or row["quantity"] == OTOC.name]:
        curves = [PredictedCurve(*each) for each in by_case(predicted, cases_of(source))]
        fits += map(flatten, fit_convergence(curves, epsilon=epsilon))
    return completed(sorted(fits, key=lambda row: (row["fit"], row_order(row))))
