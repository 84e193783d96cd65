"""The distribution of the draws of a sampled quantity, with a panel for each point."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dmg_dist.records.draws import PointDraws
from dmg_dist.records.row import cell
from dmg_dist.views.plot.canvas import house_style, panel_grid
from dmg_dist.views.plot.marks import LIMIT, add_legend, plain_log_ticks, set_title
from dmg_dist.views.plot.swept import KEY_FIELDS

_MOST_BINS = 60
# Values that span more than this ratio get logarithmic bins.
_WIDE = 50


def draw_histograms(points: Sequence[PointDraws]) -> Figure:
    """Draw the share of the draws in each range of values, beside their mean and Haar's."""
    with house_style():
        figure, grid = panel_grid(len(points))
        for axes, point in zip(grid, points, strict=True):
            _histogram(axes, point)
            set_title(axes, point.labels, KEY_FIELDS)
            add_legend(axes)
    return figure


def _histogram(axes: Axes, point: PointDraws) -> None:
    values, name = point.value, "value"
    fits_a_double = not (abs(point.log10_value[np.isfinite(point.log10_value)]) > 250).any()
    if not fits_a_double:
        values, name = point.log10_value[np.isfinite(point.log10_value)], r"$\log_{10}$ value"
    low, high = values.min(), values.max()
    bins = int(np.clip(2 * len(values) ** (1 / 3), 10, _MOST_BINS))
    if fits_a_double and 0 < _WIDE * low < high:
        edges = np.geomspace(low, high, bins + 1)
        axes.set_xscale("log")
    else:
        margin = 0 if high - low > 1e-9 * abs(high) else abs(high) / 10 or 1
        edges = np.linspace(low - margin, high + margin, bins + 1)
        axes.locator_params("x", nbins=5)
    shares = np.histogram(values, edges)[0] / len(point.value)
    axes.stairs(shares, edges, fill=True, color="#7e8fc4", label=f"{len(point.value):,} draws")
    if fits_a_double:
        axes.axvline(values.mean(), color="#c2185b", label="mean")
        if (haar := cell(point.labels, "haar")) is not None:
            axes.axvline(haar, label="Haar mean", **LIMIT)
    if axes.get_xscale() == "log":
        plain_log_ticks(axes.xaxis)
    axes.set(xlabel=f"{name} of one draw", ylabel="share of the draws", yscale="log")
