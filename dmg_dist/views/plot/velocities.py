"""The fitted velocity of a front against a swept key."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from dmg_dist.errors import InputError
from dmg_dist.records.row import Row, cell
from dmg_dist.views.plot.canvas import house_style, panel_grid
from dmg_dist.views.plot.swept import key_value, split, varying
from dmg_dist.views.wording import caption


def draw_velocities(fits: Sequence[Row], x: str | None) -> Figure:
    """Draw the fronts among the fits against x. Beside a chance stands its square root."""
    x = x or "chance"
    fronts = [fit for fit in fits if fit.get("velocity") is not None]
    if not fronts:
        cause = next((fit["note"] for fit in fits if fit["fit"] == "front"), "Sample the otoc.")
        raise InputError(f"y: these rows give no velocity. {cause}")
    if not all(isinstance(key_value(fit, x), int | float) for fit in fronts):
        raise InputError(f"x: {x} is not a number in these rows. Take a swept key that is one.")
    # A slower front is run on a chain of another length, which moves the observable too.
    own = (x, "n", "observable", "doped_edges", *(["lazy"] if x == "chance" else []))
    names = [name for name in varying(fronts) if name not in own]
    with house_style():
        figure, (axes,) = panel_grid(1)
        for curve in split(fronts, names):
            found = [
                (key_value(f, x), cell(f, "velocity"), cell(f, "velocity_stderr")) for f in curve
            ]
            places, velocities, errors = np.array(sorted(found)).T
            label = caption(curve[0], names) if names else "fitted"
            axes.errorbar(places, velocities, errors, fmt="o", label=label)
        if x == "chance" and places[0] > 0:
            law = velocities[0] * np.sqrt(places / places[0])
            axes.plot(places, law, "--", color="0.4", label="square root (arXiv:2607.02506)")
            axes.set(xscale="log", yscale="log")
        axes.set(xlabel=x, ylabel="velocity (sites per layer)", title="Front of the OTOC")
        axes.legend()
    return figure
