"""Functions that make figures and pages. They load matplotlib only when they are called."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from dmg_dist.api.paths import PathLike, as_paths
from dmg_dist.api.predictions import predicted_rows
from dmg_dist.api.sources import cases_of, fits_of, open_source, rows_from
from dmg_dist.errors import InputError
from dmg_dist.job.filters import row_filter
from dmg_dist.job.keyword_help import describes_keys
from dmg_dist.job.keywords import FilterKeys
from dmg_dist.job.load import Job
from dmg_dist.predicting.guides import guide_rows
from dmg_dist.records.row import Row
from dmg_dist.results.overview import read_overview
from dmg_dist.store.root import Store
from dmg_dist.views.draws import draws_in, holds_draws
from dmg_dist.views.files import check_output_path

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from xarray import Dataset

    from dmg_dist.views.report import Section


@describes_keys(FilterKeys)
def plot(
    results: PathLike | Dataset,
    output: PathLike | None = None,
    *,
    x: str | None = None,
    y: str | None = None,
    collapse: bool = False,
    **filters: Unpack[FilterKeys],
) -> Figure:
    """Draw results, with a panel for each family of curves and axes that suit its quantity.

    Theory is drawn as a curve where that takes a few seconds, and else as a dash at each depth.

    Args:
        results: A store, the rows from `submit` or `predict`, or a .toml job to predict. The
            table from `draws` gives a histogram for each point.
        output: A .png, .svg or .pdf file to save the figure in.
        x: The key on the horizontal axis, such as "theta". The default is the one that was swept.
        y: A second swept key, for a colour map; or "velocity", for the fitted front of an OTOC.
        collapse: Whether to draw the excess against t / n^z, with the exponent from `fit`.

    Returns:
        The matplotlib figure. A notebook shows it if it is the last thing in a cell.

    Raises:
        InputError: The table has been reshaped, no row passes the filters, the rows need too many
            panels, an axis is no swept key, or the file cannot be written.

    Example:
        >>> rows = dmg_dist.predict(n=[16, 32], tau="0.25:2:0.25")
        >>> dmg_dist.plot(rows, "excess.png").axes[0].get_yscale()
        'log'
    """
    from dmg_dist.views.plot import (
        check_axes,
        check_picture_path,
        draw_collapse,
        draw_histograms,
        draw_velocities,
        save,
    )

    wanted = row_filter(filters)
    if output is not None:
        check_picture_path(output)
    check_axes(x, None if y == "velocity" else y)
    if collapse and (x or y):
        raise InputError(
            "collapse: it has its own axes, t / n^z and the excess. Leave out x and y."
        )
    if holds_draws(results):
        if x or y or collapse:
            raise InputError("results: draws give histograms. Leave out x, y and collapse.")
        if not (points := [each for each in draws_in(results) if wanted(each.labels)]):
            raise InputError("plot: there are no draws to show. Loosen the filters.")
        figure = draw_histograms(points)
    else:
        source, all_rows = rows_from(results, "results: these are not rows to draw.")
        rows = list(filter(wanted, all_rows))
        if collapse:
            fits = fits_of(source, rows, wanted)
            figure = draw_collapse(rows, guide_rows(rows, cases_of(source)), fits)
        elif y == "velocity":
            figure = draw_velocities(fits_of(source, rows, wanted), x)
        else:
            figure = figure_of(rows, source, x=x, y=y)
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
    from dmg_dist.views.report import write_page

    check_output_path(output, (".html", ".htm"))
    if not (sources := as_paths(stores)):
        raise InputError("stores: give at least one store to report on.")
    # Every source is checked before any of them is computed.
    opened = [(Path(each).name, open_source(each)) for each in sources]
    write_page([section_of(title, source) for title, source in opened], output)


def figure_of(
    rows: Sequence[Row], source: Job | Store | None, *, x: str | None = None, y: str | None = None
) -> Figure:
    """Draw rows that came from a job or a store, or from neither."""
    from dmg_dist.views.plot import draw

    has_depth_axis = y is None and x in (None, "t", "tau")
    return draw(rows, guide_rows(rows, cases_of(source)) if has_depth_axis else (), x, y)


def section_of(title: str, source: Job | Store, rows: Sequence[Row] = ()) -> Section:
    """Return the report on a store, or on a job, which is predicted unless its rows are given."""
    from dmg_dist.views.report import prediction_section, store_section

    if isinstance(source, Store):
        overview = read_overview(source)
        return store_section(title, overview, guide_rows(overview.rows, cases_of(source)))
    rows = rows or predicted_rows(source)
    return prediction_section(title, source, rows, guide_rows(rows, cases_of(source)))
