"""Panels for any quantity against any key: curves along one key, or a colour map over two."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize

from dmg_dist.errors import InputError
from dmg_dist.job.quantities import DEPTH
from dmg_dist.numerics.arrays import Floats
from dmg_dist.records.row import Row
from dmg_dist.views.plot.key_axis import KeyAxis
from dmg_dist.views.plot.marks import (
    LIMIT,
    TRUSTED,
    column,
    exact_line,
    excess_symbol,
    legend_entry,
    log_scale,
    sampled_points,
    styled,
    symbol_of,
)
from dmg_dist.views.plot.swept import curve_keys

_MOST_CELLS = 10**6
# Numbers that span more than this ratio get a logarithmic scale.
_WIDE = 30


def lines(axes: Axes, rows: Sequence[Row], x: str, field: str) -> None:
    """Draw a field against the key x. Points are joined only if x is a number."""
    axis, is_depth = KeyAxis(rows, x), rows[0]["quantity"] == DEPTH.name
    joined = "-" if axis.is_numeric else ""
    for unsorted, style in styled(rows, curve_keys(rows, x)):
        curve = [unsorted[index] for index in np.argsort(axis.positions(unsorted))]
        at, y, colour = axis.positions(curve), column(curve, field), style["color"]
        known = np.array([row["method"] == "exact" for row in curve])
        if known.any():
            errors = np.nan_to_num(column(curve, f"{field}_error"))[known]
            axes.plot([], [], marker="o", linestyle=joined, **style)
            axes.errorbar(at[known], y[known], errors, fmt=f"o{joined}", color=colour)
            if errors.any():
                legend_entry(axes, "approximate, with its error", marker="|", linestyle="")
        if not known.all():
            errors = column(curve, "excess_stderr" if field == "excess" else "stderr")
            sampled_points(axes, curve, at, np.where(known, np.nan, y), errors, style)
            if np.isfinite(exact := column(curve, f"exact_{field}")).any():
                axes.plot(at, exact, f"_{joined}", color=colour, linewidth=0.9, markersize=12)
                legend_entry(axes, "exact", linewidth=0.9)
        if np.isfinite(states := column(curve, "state_value")).any():
            axes.plot(at, states, "s" + ":" * axis.is_numeric, color=colour, mfc="white")
            legend_entry(axes, "unitary", marker="o", linestyle="")
            legend_entry(axes, "state", marker="s", mfc="white", linestyle="")
        if field == "value" and np.isfinite(haar := column(curve, "haar")).any():
            exact_line(axes, at, haar, marker="", label="Haar value", **LIMIT)
    for status in dict.fromkeys(row["status"] for row in rows if row.get(field) is None):
        legend_entry(
            axes, f"not drawn: {status.replace('_', ' ')}" * (status != "ok"), linestyle=""
        )
    if _suits_logarithm(rows, field, ratio=3 if is_depth or field == "excess" else _WIDE):
        log_scale(axes)
    axis.apply(axes, "x", log=is_depth and x in ("n", "doped"))
    axes.set_ylabel(_name(rows, field))


def colour_map(axes: Axes, rows: Sequence[Row], x: str, y: str, field: str) -> None:
    """Draw a field as a colour over the keys x and y. A cell without a number stays grey."""
    across, up = KeyAxis(rows, x), KeyAxis(rows, y)
    if len(across.grid) * len(up.grid) > _MOST_CELLS:
        raise InputError(f"y: a map of {x} and {y} has over {_MOST_CELLS:,} cells. Filter rows.")
    at, values = (across.positions(rows), up.positions(rows)), column(rows, field)
    cells = np.full((len(up.grid), len(across.grid)), np.nan)
    cells[np.searchsorted(up.grid, at[1]), np.searchsorted(across.grid, at[0])] = values
    if np.isfinite(values).any():
        scale = LogNorm() if _suits_logarithm(rows, field, _WIDE) else Normalize()
        mesh = axes.pcolormesh(_edges(across), _edges(up), cells, norm=scale, rasterized=True)
        axes.figure.colorbar(mesh, ax=axes, label=_name(rows, field))
        axes.set_facecolor("0.85")
    doubtful = np.isfinite(values) & [
        row["method"] != "exact" and row["status"] not in TRUSTED for row in rows
    ]
    if doubtful.any():
        look = {"color": "red", "markersize": 3, "label": "error bar not trusted"}
        axes.plot(at[0][doubtful], at[1][doubtful], "x", **look)  # type: ignore[arg-type]
    across.apply(axes, "x")
    up.apply(axes, "y")


def _suits_logarithm(rows: Sequence[Row], field: str, ratio: float) -> bool:
    """Say whether the numbers span this ratio, and are all above 0 but for sampling noise."""
    values = np.concatenate([column(rows, field), column(rows, "state_value")])
    above = values[values > 0]
    noise = np.nan_to_num(column(rows, "excess_stderr")) * (field == "excess")
    if not len(above) or (column(rows, field) + 4 * noise <= 0).any():
        return False
    return bool(above.max() / ratio > above.min())


def _name(rows: Sequence[Row], field: str) -> str:
    if field == "bias":
        return "bias of the estimate"
    return excess_symbol(rows) if field == "excess" else symbol_of(rows[0])


def _edges(axis: KeyAxis) -> Floats:
    """Return the borders of the cells, halfway between the values on the axis's own scale."""
    grid = axis.grid
    if len(grid) == 1:
        return grid + np.array([-0.5, 0.5]) * (abs(grid[0]) or 1)
    is_log = axis.is_logarithmic and grid[0] > 0
    grid = np.log(grid) if is_log else grid
    padded = np.concatenate([[2 * grid[0] - grid[1]], grid, [2 * grid[-1] - grid[-2]]])
    edges = (padded[1:] + padded[:-1]) / 2
    return np.exp(edges) if is_log else edges
