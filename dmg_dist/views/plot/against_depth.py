"""Panels whose horizontal axis is the depth, as tau."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes

from dmg_dist.circuits.named_dopants import NAMED_DOPANTS, zz
from dmg_dist.records.row import Row
from dmg_dist.theory import continuum
from dmg_dist.theory.two_copy import diffusion_constant
from dmg_dist.views.plot.marks import (
    BOUND,
    LIMIT,
    column,
    curves,
    exact_line,
    legend_entry,
    log_scale,
    positive,
    sampled_points,
)

_CURVE = ("n", "cut", "bond", "inverse", "method")
_TAU = {"localized": r"$t/n^2$", "glued": r"$t/(2\,\mathrm{patch})$"}
_EXCESS = {
    "unitary": r"$\mathcal{F}^{(k)}/\mathcal{F}^{(k)}_\mathrm{Haar} - 1$",
    "state": r"$\mathcal{S}^{(k)}/\mathcal{S}^{(k)}_\mathrm{Haar} - 1$",
    "purity": r"purity / Haar $-\ 1$",
}
_LAWS = {"unitary": continuum.log_unitary_excess, "state": continuum.log_state_excess}


def excess(axes: Axes, rows: Sequence[Row]) -> None:
    """Draw the excess of a frame potential or a purity, as in the paper's Figs. 2 to 4, 7 and 8."""
    first = rows[0]
    if first["protocol"] in ("localized", "probabilistic") and any(row["t"] for row in rows):
        # With no layer the excess is 4^n, which would flatten everything else.
        rows = [row for row in rows if row["t"]]
    for curve, style in curves(rows, _CURVE, "t"):
        tau, values = column(curve, "tau"), positive(curve, "excess")
        if curve[0]["method"] == "exact":
            exact_line(axes, tau, values, **style)
            continue
        bounds = positive(curve, "upper_bound")
        limited = np.isfinite(bounds) & [row["status"] in ("ok", "upper_bound") for row in curve]
        errors = column(curve, "excess_stderr")
        sampled_points(axes, curve, tau, np.where(limited, np.nan, values), errors, style)
        _reference_line(axes, tau, positive(curve, "exact_excess"), style["color"])
        if limited.any():
            axes.plot(tau[limited], bounds[limited], "v", color=style["color"], markersize=6)
            legend_entry(axes, "upper bound", marker="v", linestyle="")
    log_scale(axes)
    _continuum_law(axes, rows)
    _label(axes, rows, _EXCESS[first["quantity"]].replace("(k)", f"({first.get('k')})"))


def entropy(axes: Axes, rows: Sequence[Row]) -> None:
    """Draw a mean entropy beside its Haar value."""
    for curve, style in curves(rows, _CURVE, "t"):
        tau = column(curve, "tau")
        if curve[0]["method"] == "exact":
            exact_line(axes, tau, column(curve, "renyi2_bound"), **style)
            legend_entry(axes, r"$-\log_2$ mean purity")
        else:
            sampled_points(axes, curve, tau, column(curve, "value"), column(curve, "stderr"), style)
        if curve[0]["haar"] is not None:
            axes.axhline(curve[0]["haar"], **LIMIT | {"color": style["color"]})
    legend_entry(axes, "Haar (Page) value", **LIMIT)
    _label(axes, rows, "entropy (bits)")


def shadow_bias(axes: Axes, rows: Sequence[Row]) -> None:
    """Draw how far the mean of a shadow estimate lies from the true value."""
    axes.axhline(0, color="0.7", linewidth=0.8)
    for curve, style in curves(rows, _CURVE, "t"):
        tau, bias = column(curve, "tau"), column(curve, "bias")
        if curve[0]["method"] == "exact":
            exact_line(axes, tau, bias, **style)
        else:
            sampled_points(axes, curve, tau, bias, column(curve, "stderr"), style)
            exact = column(curve, "exact_value") - column(curve, "true_value")
            _reference_line(axes, tau, exact, style["color"])
    _label(axes, rows, "bias of the estimate")


def shadow_variance(axes: Axes, rows: Sequence[Row]) -> None:
    """Draw the variance of the estimate from a single measurement."""
    for curve, style in curves(rows, _CURVE, "t"):
        exact_line(axes, column(curve, "tau"), positive(curve, "variance"), marker="o", **style)
    low, high = axes.dataLim.intervaly
    if high > 30 * low:
        log_scale(axes)
    else:
        axes.set_ylim(0, 1.3 * axes.get_ylim()[1])
    _label(axes, rows, "variance of one snapshot")


def distance(axes: Axes, rows: Sequence[Row]) -> None:
    """Draw a distance to the Haar ensemble beside its bound: Eq. (15) or (83) of the paper."""
    is_trace = rows[0]["quantity"] == "trace_distance"
    for curve, style in curves(rows, ["n"], "t"):
        tau = column(curve, "tau")
        exact_line(axes, tau, positive(curve, "value"), **style)
        bound = positive(curve, "upper_bound" if is_trace else "lower_bound")
        exact_line(axes, tau, bound, color=style["color"], marker="", **BOUND)
    legend_entry(axes, "frame-potential bound" if is_trace else r"$(1 - \Delta)^t$", **BOUND)
    exact_line(axes, tau, positive(curve, "continuum"), label="continuum", marker="", **LIMIT)
    log_scale(axes)
    _label(axes, rows, "trace distance to Haar states" if is_trace else "relative error")


def distance_inset(axes: Axes, rows: Sequence[Row]) -> None:
    """Draw the trace distance in a corner of another panel."""
    inset = axes.inset_axes((0.7, 0.58, 0.27, 0.37))
    for curve, style in curves(rows, ["n"], "t"):
        tau = column(curve, "tau")
        inset.plot(tau, positive(curve, "value"), color=style["color"], linewidth=2.5, alpha=0.6)
    inset.plot(tau, positive(curve, "continuum"), **LIMIT)
    log_scale(inset)
    inset.tick_params(labelsize=8)
    inset.set_xlabel("$t/n$", fontsize=9, labelpad=0)
    inset.text(0.95, 0.85, "trace distance", ha="right", fontsize=8, transform=inset.transAxes)


def _reference_line(axes: Axes, tau: np.ndarray, values: np.ndarray, colour: object) -> None:
    """Draw the exact values that belong to a sampled curve."""
    if np.isfinite(values).any():
        marker = "_" if np.isfinite(values).sum() == 1 else ""
        exact_line(axes, tau, values, color=colour, marker=marker, markersize=14, linewidth=0.9)
        legend_entry(axes, "exact", linewidth=0.9)


def _continuum_law(axes: Axes, rows: Sequence[Row]) -> None:
    """Draw the limit of large n, as far up as the data go."""
    first, tau, k = rows[0], column(rows, "tau"), rows[0].get("k") or 0
    if first["protocol"] != "global" or first["quantity"] not in _LAWS or k < 2:
        return
    has_data, limits = axes.get_yscale() == "log", axes.get_ylim()
    if first["dopant"] in NAMED_DOPANTS:
        gate = (
            zz(first["theta"] or 0) if first["dopant"] == "zz" else NAMED_DOPANTS[first["dopant"]]()
        )
        speed = diffusion_constant(replace(gate, lazy=bool(first["lazy"])))
        if not speed or tau.min() == tau.max():
            return
        tau = np.linspace(max(tau.min(), tau.max() / 200), tau.max(), 200)
        logs = [_LAWS[first["quantity"]](k, speed * each) for each in tau]
        law = np.exp(np.clip(logs, -700, 700))
    else:
        tau, law = np.sort(tau), positive(rows, "continuum_excess")[np.argsort(tau)]
    exact_line(axes, tau, law, marker="", **LIMIT)
    if np.isfinite(law).any():
        legend_entry(axes, r"$n \to \infty$" + " (conjecture)" * (k > 2), **LIMIT)
        if has_data:
            axes.set_ylim(limits)
        else:
            log_scale(axes)


def _label(axes: Axes, rows: Sequence[Row], name: str) -> None:
    axes.set_xlabel(r"$\tau$ = " + _TAU.get(rows[0]["protocol"], "$t/n$"))
    axes.set_ylabel(name)
