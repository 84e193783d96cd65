"""Panels whose horizontal axis is the number of qubits."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from dmg_dist.job.quantities import DESIGN_TIME, GAP
from dmg_dist.records.row import Row
from dmg_dist.views.plot.marks import (
    BOUND,
    LIMIT,
    column,
    curves,
    exact_line,
    legend_entry,
    log_scale,
    plain_log_ticks,
    positive,
    symbol_of,
)
from dmg_dist.views.plot.swept import curve_keys


def rate(axes: Axes, rows: Sequence[Row]) -> None:
    """Draw a gap or a relaxation rate beside its large-n limit, as in the paper's Fig. 5."""
    is_gap = rows[0]["quantity"] == GAP.name
    is_global = rows[0]["protocol"] == "global"
    is_alone = is_global and not curve_keys(rows, "n")
    name = "large-$n$ law" if rows[0].get("circuit") else "one Majorana"
    if is_global:
        name = "$C_A/n$" if is_gap else "$2 C_A/n$"
    for curve, style in curves(rows, ["k"], "n"):
        n = column(curve, "n")
        values, limit = positive(curve, "value"), positive(curve, "continuum")
        errors = np.nan_to_num(column(curve, "value_error"))
        style["label"] = "exact" if is_alone else style["label"]
        axes.errorbar(n, values, errors, fmt="o", **style)
        exact_line(axes, n, limit, label=name, marker="", **LIMIT)
    axes.set(xlabel="$n$", ylabel=symbol_of(rows[0]))
    if np.isfinite(values).any():
        _log_axes(axes)
    corrections = np.abs(values - limit)
    if is_gap and is_alone and (corrections > 0).sum() > 2:
        inset = axes.inset_axes((0.17, 0.13, 0.33, 0.33))
        inset.plot(n, corrections, "o", color=style["color"], markersize=3)
        inset.plot(n, corrections[-1] * (n[-1] / n) ** 3, **LIMIT)
        _log_axes(inset)
        inset.tick_params(labelsize=8)
        inset.text(0.05, 0.08, r"$|\Delta - C_A/n|$", fontsize=8, transform=inset.transAxes)
        inset.text(0.68, 0.6, r"$\propto n^{-3}$", fontsize=8, transform=inset.transAxes)


def time(axes: Axes, rows: Sequence[Row]) -> None:
    """Draw a design or mixing time over n, so that a logarithmic factor shows as a slope."""
    is_design = rows[0]["quantity"] == DESIGN_TIME.name
    for curve, style in curves(rows, ["epsilon", "state"], "n"):
        n, colour = column(curve, "n"), style["color"]
        axes.plot(n, column(curve, "value") / n, "o", **style)
        axes.plot(n, column(curve, "state_value") / n, "s", color=colour, mfc="white")
        guess = column(curve, "conjecture" if is_design else "asymptote") / n
        axes.plot(n, guess, **LIMIT | {"color": colour})
        axes.plot(n, column(curve, "state_continuum") / n, color=colour, **BOUND)
    law = r"$\ln(n/\epsilon)/C_A$" if is_design else r"$\ln(n)/(2 C_A)$"
    legend_entry(axes, "unitary" if is_design else "worst start", marker="o", linestyle="")
    legend_entry(axes, law, **LIMIT)
    legend_entry(axes, "state", marker="s", mfc="white", linestyle="")
    legend_entry(axes, "state, continuum", **BOUND)
    axes.set(xlabel="$n$", ylabel="$t/n$", xscale="log", ylim=(0, None))
    plain_log_ticks(axes.xaxis)


def _log_axes(axes: Axes) -> None:
    log_scale(axes)
    axes.set_xscale("log")
    plain_log_ticks(axes.xaxis)
