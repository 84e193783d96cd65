"""Lines of theory against the depth, which join only depths that lie close together.

A straight line between distant depths would show values that theory does not give.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from dmg_dist.numerics.arrays import Floats, Integers
from dmg_dist.records.row import Row, cell
from dmg_dist.views.plot.marks import column
from dmg_dist.views.plot.swept import KEY_FIELDS

Flags = NDArray[np.bool_]

# Two depths are joined if they are neighbours, or within this share of the curve's range.
_LONGEST_STEP = 1 / 16
_SAME_CURVE = tuple(name for name in KEY_FIELDS if name not in ("method", "t"))


def theory_of(curve: Sequence[Row], guides: Sequence[Row]) -> list[Row]:
    """Return what theory says along a curve, as predictions in the order of their depths."""
    first, last = curve[0]["t"] or 0, curve[-1]["t"] or 0
    own: dict[int | None, Any] = {
        guide["t"]: guide
        for guide in guides
        if first <= (guide["t"] or 0) <= last
        and all(guide.get(name) == curve[0].get(name) for name in _SAME_CURVE)
    }
    for row in curve:
        if row["method"] == "exact":
            own[row["t"]] = row
        elif own.get(row["t"], {}).get("status") != "ok":
            own[row["t"]] = {**own.get(row["t"], {}), **_theory_in(row)}
    return sorted(own.values(), key=lambda row: row["t"] or 0)


def with_status(rows: Sequence[Row], name: str, status: str = "ok") -> Floats:
    """Return a field of predictions, with NaN where the prediction is of another kind."""
    return np.where([row.get("status") == status for row in rows], column(rows, name), np.nan)


def theory_line(axes: Axes, rows: Sequence[Row], y: Floats, **style: Any) -> bool:
    """Draw y against the rows' tau, with a dash for a lone value. Say whether there was any."""
    known = np.isfinite(y)
    if not known.any():
        return False
    tau, y = column(rows, "tau")[known], y[known]
    breaks, lone = _stretches(rows, known)
    axes.plot(np.insert(tau, breaks, np.nan), np.insert(y, breaks, np.nan), **style)
    if lone.any():
        axes.plot(tau[lone], y[lone], "_", color=style["color"], markersize=12)
    return True


def theory_band(axes: Axes, rows: Sequence[Row], low: Floats, high: Floats, colour: Any) -> None:
    """Shade from low to high wherever a line would be drawn, with a bar at a lone value."""
    known = np.isfinite(low + high)
    tau, low, high = column(rows, "tau")[known], low[known], high[known]
    breaks, lone = _stretches(rows, known)
    x, bottom, top = (np.insert(each, breaks, np.nan) for each in (tau, low, high))
    axes.fill_between(x, bottom, top, color=colour, alpha=0.15, linewidth=0)
    if lone.any():
        axes.vlines(tau[lone], low[lone], high[lone], color=colour, alpha=0.15, linewidth=12)


def _stretches(rows: Sequence[Row], known: Flags) -> tuple[Integers, Flags]:
    """Among the known rows, return where a new stretch of line starts, and which stand alone."""
    t = column(rows, "t")
    longest = max(1, (t[-1] - t[0]) * _LONGEST_STEP)
    # Whether each known value is joined to the one before it, and a last entry for the end.
    joined = np.diff(t[known], prepend=-np.inf, append=np.inf) <= longest
    return np.flatnonzero(~joined[1:-1]) + 1, ~joined[:-1] & ~joined[1:]


def _theory_in(row: Row) -> Any:
    """Return the theory that a sampled row carries, with the columns of a prediction."""
    place = {"t": row["t"], "tau": row["tau"]}
    value, truth = cell(row, "exact_value"), cell(row, "true_value")
    if value is not None or row["exact_excess"] is not None:
        bias = None if truth is None else value - truth
        return {
            **place,
            "status": "ok",
            "excess": row["exact_excess"],
            "value": value,
            "bias": bias,
        }
    if (excess := cell(row, "approximate_excess")) is not None:
        error = cell(row, "approximate_excess_error")
        return {**place, "status": "approximate", "excess": excess, "excess_error": error}
    return place
