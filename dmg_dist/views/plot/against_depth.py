"""Panels whose horizontal axis is the depth, as tau.

Each draws one family of curves, with lines of theory through the predictions in `guides`.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from dmg_dist.job.quantities import RELATIVE_ERROR
from dmg_dist.numerics.arrays import Floats
from dmg_dist.records.row import Row, cell
from dmg_dist.views.plot.marks import (
    BOUND,
    LIMIT,
    above_zero,
    column,
    curves,
    excess_symbol,
    legend_entry,
    log_scale,
    positive,
    sampled_points,
    symbol_of,
)
from dmg_dist.views.plot.swept import split, varying
from dmg_dist.views.plot.theory_lines import theory_band, theory_line, theory_of, with_status

_CURVE = ("n", "state", "doped", "cut", "bond", "inverse", "method")
_TAU = {"localized": r"$t/n^2$", "glued": r"$t/(2\,\mathrm{patch})$", "lattice": r"$t/L^2$"}
_APPROXIMATE: Any = {"linestyle": "-.", "linewidth": 0.9}


def excess(axes: Axes, rows: Sequence[Row], guides: Sequence[Row]) -> None:
    """Draw an excess over Haar on a logarithmic axis, as in the paper's Figs. 2 to 4, 7 and 8."""
    first, theories = rows[0], []
    _label(axes, rows, excess_symbol(rows))
    if first["protocol"] not in ("global", "glued") and any(row["t"] for row in rows):
        # With no layer the excess is 4^n, which would flatten everything else.
        rows = [row for row in rows if row["t"]]
    if _never_positive(rows, ("exact_excess", "upper_bound", "excess")):
        _about_zero(axes, rows, guides, "excess", "excess_stderr")
        return
    for curve, style in curves(rows, _CURVE, "t"):
        theory = theory_of(curve, guides)
        theories.append((theory, style["color"]))
        _theory(axes, curve, theory, above_zero(with_status(theory, "excess")), style)
        _approximation(axes, theory, style["color"])
        if curve[0]["method"] != "exact":
            _sampled_excess(axes, curve, style)
    log_scale(axes)
    _limiting_laws(axes, theories, rows)


def value(axes: Axes, rows: Sequence[Row], guides: Sequence[Row]) -> None:
    """Draw a mean, such as an entropy, beside its Haar value."""
    for curve, style in curves(rows, _CURVE, "t"):
        theory, colour = theory_of(curve, guides), style["color"]
        _theory(axes, curve, theory, with_status(theory, "value"), style)
        rough = with_status(theory, "value", "approximate")
        if theory_line(axes, theory, rough, color=colour, **_APPROXIMATE):
            legend_entry(axes, "approximate", **_APPROXIMATE)
        if curve[0]["method"] != "exact":
            errors = column(curve, "stderr")
            sampled_points(axes, curve, column(curve, "tau"), column(curve, "value"), errors, style)
        elif theory_line(axes, theory, column(theory, "renyi2_bound"), color=colour, **BOUND):
            legend_entry(axes, r"$-\log_2$ mean purity", **BOUND)
        if (haar := curve[-1]["haar"]) is not None:
            axes.axhline(haar, **LIMIT | {"color": colour})
            legend_entry(axes, "Haar value", **LIMIT)
    _label(axes, rows, symbol_of(rows[0]))


def shadow_bias(axes: Axes, rows: Sequence[Row], guides: Sequence[Row]) -> None:
    """Draw how far the mean of a shadow estimate lies from the true value."""
    _about_zero(axes, rows, guides, "bias", "stderr")
    _label(axes, rows, "bias of the estimate")


def shadow_variance(axes: Axes, rows: Sequence[Row], guides: Sequence[Row]) -> None:
    """Draw the variance of the estimate from a single measurement."""
    for curve, style in curves(rows, _CURVE, "t"):
        theory = theory_of(curve, guides)
        _theory(axes, curve, theory, positive(theory, "variance"), style)
        if curve[0]["method"] != "exact":
            axes.plot(column(curve, "tau"), positive(curve, "variance"), "o", **style)
    low, high = axes.dataLim.intervaly
    if high > 30 * low:
        log_scale(axes)
    else:
        axes.set_ylim(0, 1.3 * axes.get_ylim()[1])
    _label(axes, rows, "variance of one snapshot")


def distance(axes: Axes, rows: Sequence[Row], guides: Sequence[Row]) -> None:
    """Draw a distance to the Haar ensemble beside its bounds, such as Eq. (15) or (83)."""
    _label(axes, rows, symbol_of(rows[0]))
    if _never_positive(rows, ["value"]):
        _about_zero(axes, rows, guides, "value", "stderr")
        return
    # The upper bound on a relative error is 4^n times too large to draw.
    is_relative = rows[0]["quantity"] == RELATIVE_ERROR.name
    bounds = ["lower_bound"] if is_relative else ["lower_bound", "upper_bound"]
    for curve, style in curves(rows, _CURVE, "t"):
        theory = theory_of(curve, guides)
        _theory(axes, curve, theory, positive(theory, "value"), style)
        for bound in bounds:
            if theory_line(axes, theory, positive(theory, bound), color=style["color"], **BOUND):
                legend_entry(axes, "bound", **BOUND)
    for same_law in split(rows, [name for name in varying(rows) if name not in ("n", "t")]):
        largest = max(split(same_law, ["n"]), key=lambda curve: curve[0]["n"])
        theory = theory_of(sorted(largest, key=lambda row: row["t"] or 0), guides)
        theory_line(axes, theory, positive(theory, "continuum"), label="continuum", **LIMIT)
    log_scale(axes)


def distance_inset(axes: Axes, rows: Sequence[Row], guides: Sequence[Row]) -> None:
    """Draw the trace distance in a corner of another panel."""
    inset = axes.inset_axes((0.7, 0.58, 0.27, 0.37))
    for curve, style in curves(rows, ["n"], "t"):
        theory, look = theory_of(curve, guides), {"linewidth": 2.5, "alpha": 0.6}
        theory_line(inset, theory, positive(theory, "value"), color=style["color"], **look)
    theory_line(inset, theory, positive(theory, "continuum"), **LIMIT)
    log_scale(inset)
    inset.tick_params(labelsize=8)
    inset.set_xlabel("$t/n$", fontsize=9, labelpad=0)
    inset.text(0.95, 0.85, "trace distance", ha="right", fontsize=8, transform=inset.transAxes)


def _never_positive(rows: Sequence[Row], names: Sequence[str]) -> bool:
    """Say whether a logarithmic axis would hide every row, judged by the first field it has."""
    fields = ([cell(row, name) for name in names if row.get(name) is not None] for row in rows)
    known = [values[0] for values in fields if values]
    return bool(known) and max(known) <= 0


def _about_zero(
    axes: Axes, rows: Sequence[Row], guides: Sequence[Row], name: str, error: str
) -> None:
    """Draw a field that may be 0 or negative, on a linear axis."""
    axes.axhline(0, color="0.7", linewidth=0.8)
    for curve, style in curves(rows, _CURVE, "t"):
        theory = theory_of(curve, guides)
        _theory(axes, curve, theory, with_status(theory, name), style)
        if curve[0]["method"] != "exact":
            tau, values, errors = (column(curve, each) for each in ("tau", name, error))
            sampled_points(axes, curve, tau, values, errors, style)


def _theory(
    axes: Axes, curve: Sequence[Row], theory: Sequence[Row], y: Floats, style: dict[str, Any]
) -> None:
    """Draw exact values: as the curve itself for a prediction, and else as a thin line."""
    if curve[0]["method"] == "exact":
        if not theory_line(axes, theory, y, **style):
            axes.plot([], [], **style)
    elif theory_line(axes, theory, y, color=style["color"], linewidth=0.9):
        legend_entry(axes, "exact", linewidth=0.9)


def _approximation(axes: Axes, theory: Sequence[Row], colour: object) -> None:
    """Draw an approximate excess inside the band of its stated error."""
    y = above_zero(with_status(theory, "excess", "approximate"))
    if theory_line(axes, theory, y, color=colour, **_APPROXIMATE):
        errors = column(theory, "excess_error")
        theory_band(axes, theory, np.maximum(y - errors, y / 10), y + errors, colour)
        legend_entry(axes, "approximate", **_APPROXIMATE)


def _sampled_excess(axes: Axes, curve: Sequence[Row], style: dict[str, Any]) -> None:
    """Draw each estimate as its status says: a bound only where the table shows one."""
    tau, values, colour = column(curve, "tau"), column(curve, "excess"), style["color"]
    errors = column(curve, "excess_stderr")
    bounded = np.array([row["status"] == "upper_bound" for row in curve])
    sampled_points(axes, curve, tau, np.where(bounded, np.nan, above_zero(values)), errors, style)
    if bounded.any():
        axes.plot(tau[bounded], column(curve, "upper_bound")[bounded], "v", color=colour, ms=6)
        legend_entry(axes, "upper bound", marker="v", linestyle="")
    # A logarithmic axis cannot show an estimate below 0, but it can show the top of its bar.
    if (sunk := ~bounded & (values <= 0) & (values + errors > 0)).any():
        tops = (values + errors)[sunk]
        axes.errorbar(tau[sunk], tops, [tops, 0 * tops], fmt="none", color=colour, lw=0.9)


def _limiting_laws(
    axes: Axes, theories: Sequence[tuple[list[Row], object]], rows: Sequence[Row]
) -> None:
    """Draw the law of many qubits, as far up as the data go. Globally it is one for all n."""
    has_data, limits, drawn = axes.get_yscale() == "log", axes.get_ylim(), False
    first = rows[0]
    is_global = first["protocol"] == "global"
    is_one_law = is_global and set(varying(rows)) <= {"n", "t", "method"}
    for theory, colour in reversed(theories):
        if not (drawn and is_one_law):
            look = LIMIT if is_one_law else LIMIT | {"color": colour, "linewidth": 0.9}
            drawn |= theory_line(axes, theory, positive(theory, "continuum_excess"), **look)
    if not drawn:
        return
    name = r"$n \to \infty$" if is_global else "determinant law"
    if first.get("circuit"):  # Either law may be that of a user's circuit.
        name = "large-$n$ law"
    statuses = {row.get("continuum_status") for theory, _ in theories for row in theory}
    legend_entry(axes, name + " (conjecture)" * ("conjecture" in statuses), **LIMIT)
    if has_data:
        axes.set_ylim(limits)
    else:
        log_scale(axes)


def _label(axes: Axes, rows: Sequence[Row], name: str) -> None:
    in_qubits = all(row.get("depth_scale") in (None, row["n"]) for row in rows)
    tau = _TAU.get(rows[0]["protocol"], "$t/n$" if in_qubits else "$t$ / depth_scale")
    axes.set(xlabel=rf"$\tau$ = {tau}", ylabel=name)
    axes.locator_params("x", nbins=6)
