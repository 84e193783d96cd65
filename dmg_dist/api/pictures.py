"""Functions that make figures and pages. They load matplotlib only when they are called."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from dmg_dist.api.paths import PathLike, as_paths
from dmg_dist.api.predictions import predicted_rows
from dmg_dist.errors import InputError
from dmg_dist.job.filters import row_filter
from dmg_dist.job.keyword_help import describes_keys
from dmg_dist.job.keywords import FilterKeys
from dmg_dist.job.load import load_job
from dmg_dist.results.overview import read_overview
from dmg_dist.results.reading import read_rows
from dmg_dist.store.root import Store
from dmg_dist.views.files import check_output_path
from dmg_dist.views.formats import rows_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from xarray import Dataset


@describes_keys(FilterKeys)
def plot(
    results: PathLike | Dataset, output: PathLike | None = None, **filters: Unpack[FilterKeys]
) -> Figure:
    """Draw results, with a panel for each family of curves and axes that suit its quantity.

    Args:
        results: A store, the rows from `submit` or `predict`, or a .toml job to predict.
        output: A .png, .svg or .pdf file to save the figure in.

    Returns:
        The matplotlib figure.

    Raises:
        InputError: No row passes the filters, the rows need too many panels, or the file cannot
            be written.

    Example:
        >>> rows = dmg_dist.predict(n=[16, 32], tau="0.25:2:0.25")
        >>> dmg_dist.plot(rows, "excess.png").axes[0].get_yscale()
        'log'
    """
    from dmg_dist.views.plot import check_picture_path, draw, save

    wanted = row_filter(filters)
    if output is not None:
        check_picture_path(output)
    if not isinstance(results, str | os.PathLike):
        rows = rows_of(results)
    elif _is_job(results):
        rows = predicted_rows(load_job(Path(results)))
    else:
        rows = read_rows(Store.existing(results))
    figure = draw(list(filter(wanted, rows)))
    if output is not None:
        save(figure, output)
    return figure


def report(stores: PathLike | Sequence[PathLike], output: PathLike) -> None:
    """Write one self-contained HTML page with figures, diagnostics, provenance and tables.

    Args:
        stores: One or several stores, or .toml jobs to predict. Each gets a section.
        output: The .html file to write.

    Returns:
        Nothing. The page needs no other file, so it can be sent to a colleague.

    Raises:
        InputError: A store does not exist, a job is not valid, or the file cannot be written.
        StoreError: A store cannot be read.

    Example:
        >>> dmg_dist.report("run.zarr", "report.html")
        >>> "Has the ensemble converged?" in open("report.html", encoding="utf-8").read()
        True
    """
    from dmg_dist.views.report import prediction_section, store_section, write_page

    check_output_path(output, (".html", ".htm"))
    if not (sources := as_paths(stores)):
        raise InputError("stores: give at least one store to report on.")
    # Every source is checked before any of them is computed.
    opened = [load_job(Path(each)) if _is_job(each) else Store.existing(each) for each in sources]
    sections = [
        store_section(name, read_overview(item))
        if isinstance(item, Store)
        else prediction_section(name, item, predicted_rows(item))
        for name, item in zip((Path(each).name for each in sources), opened, strict=True)
    ]
    write_page(sections, output)


def _is_job(source: PathLike) -> bool:
    return os.fspath(source).lower().endswith(".toml") and not Path(source).is_dir()
