"""Panels against something other than depth or size: a cut, an eigenvalue, a sample count."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from dmg_dist.job.quantities import ENTROPY, PURITY
from dmg_dist.records.row import Row
from dmg_dist.views.plot.marks import (
    LIMIT,
    column,
    curves,
    exact_line,
    legend_entry,
    positive,
    sampled_points,
    styled,
    symbol_of,
)
from dmg_dist.views.plot.swept import KEY_FIELDS
from dmg_dist.views.tables import grouped

_WIDTHS_SHOWN = 4.0


def page_curve(axes: Axes, rows: Sequence[Row]) -> None:
    """Draw the entanglement against the size of the subsystem, beside the Haar curve."""
    is_purity = rows[0]["quantity"] == PURITY.name

    def bits(curve: Sequence[Row], name: str) -> np.ndarray:
        return -np.log2(positive(curve, name)) if is_purity else column(curve, name)

    for curve, style in curves(rows, ("t", "n", "state", "method"), "cut"):
        cuts = column(curve, "cut")
        if curve[0]["method"] == "exact":
            name = "renyi2_bound" if is_purity or rows[0]["quantity"] == ENTROPY.name else "value"
            exact_line(axes, cuts, column(curve, name), **style)
            continue
        errors = column(curve, "stderr")
        errors /= positive(curve, "value") * math.log(2) if is_purity else 1
        sampled_points(axes, curve, cuts, bits(curve, "value"), errors, style)
        joined = bits(curve, "exact_value" if is_purity else "value")
        exact_line(axes, cuts, joined, color=style["color"], marker="", linewidth=0.8)
    for same_size in grouped(rows, ["n"]):
        curve = sorted(same_size, key=lambda row: row["cut"] or 0)
        axes.plot(column(curve, "cut"), bits(curve, "haar"), **LIMIT)
    legend_entry(axes, "Haar (Page)", **LIMIT)
    name = r"$-\log_2$ mean purity" if is_purity else symbol_of(rows[0])
    axes.set(xlabel="qubits in the subsystem", ylabel=name, ylim=(0, None))


def distribution(axes: Axes, rows: Sequence[Row]) -> None:
    """Draw the distribution of the bridge eigenvalue beside the Gaussian of Eq. (53)."""
    for curve, style in curves(rows, ("tau", "n"), "nu"):
        width = math.sqrt(2 * curve[0]["n"])
        near = [row for row in curve if abs(row["nu"]) <= _WIDTHS_SHOWN * width]
        # Values of nu lie 8 apart.
        x, scale = column(near, "nu") / width, width / 8
        axes.plot(x, scale * column(near, "value"), "o", markersize=2.5, **style)
        axes.plot(x, scale * column(near, "continuum"), color=style["color"], linewidth=0.8)
    legend_entry(axes, "Fokker-Planck", linewidth=0.8)
    axes.plot(x, scale * column(near, "haar"), **LIMIT)
    legend_entry(axes, "Haar", **LIMIT)
    axes.set(xlabel=r"$\nu/\sqrt{2n}$", ylabel=r"density of $p_t(\nu)$")


def spectrum(axes: Axes, rows: Sequence[Row]) -> None:
    """Draw the slowest eigenvalues of the transfer matrix beside their limit, Eq. (50)."""
    for curve, style in curves(rows, ["n"], "level"):
        levels, n = column(curve, "level"), curve[0]["n"]
        axes.plot(levels, n * (1 - column(curve, "value")), "o", **style)
    exact_line(
        axes, levels, n * (1 - column(curve, "continuum")), label="continuum", marker="", **LIMIT
    )
    axes.set(xlabel="level $j$", ylabel=r"$n\,(1 - \lambda_j)$")


def running(axes: Axes, rows: Sequence[Row]) -> None:
    """Draw how each estimate settled, in units of its last error bar."""
    name, error = (
        ("value", "stderr") if rows[0].get("excess") is None else ("excess", "excess_stderr")
    )
    for same_size, style in styled(rows, ["n"], "samples"):
        axes.plot([], [], **style)
        for history in grouped(same_size, (*KEY_FIELDS, "seed")):
            means, errors, samples = (column(history, each) for each in (name, error, "samples"))
            if errors[-1] > 0:
                offsets = (means - means[-1]) / errors[-1]
                axes.plot(
                    samples / samples[-1], offsets, color=style["color"], linewidth=0.7, alpha=0.7
                )
    shares = np.geomspace(1e-2, 1, 100)
    reach = 2 * np.sqrt(1 / shares - 1)
    axes.fill_between(shares, -reach, reach, color="0.9", label="95% for independent samples")
    axes.set(xscale="log", xlim=(1e-2, 1), ylim=(-30, 30), xlabel="share of the samples")
    axes.set_ylabel("(running $-$ final) / final error")
