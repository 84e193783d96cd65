"""Which rows share a panel, which function paints it, and how the panels are laid out."""

import math
from collections.abc import Callable, Sequence
from functools import partial

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dmg_dist.errors import InputError
from dmg_dist.job.quantities import QUANTITIES
from dmg_dist.records.row import Row
from dmg_dist.views.plot import against_depth, against_size, profiles
from dmg_dist.views.plot.canvas import ResultFigure, house_style
from dmg_dist.views.plot.marks import add_legend, explain_if_empty, set_title
from dmg_dist.views.tables import grouped

Painter = Callable[[Axes, Sequence[Row]], None]

MOST_PANELS = 12
_PANEL_INCHES = (5.4, 4.1)
_FAMILY = (
    *("quantity", "protocol", "k", "observable", "dopant", "theta", "lazy", "symmetrised"),
    *("group", "density", "graph", "placement", "patch", "target", "ensemble"),
)
# The rows of points that do not exist, or that nothing could sample.
_EMPTY = ("impossible", "no_sampler")
# A quantity that is not listed gets its value, or its excess, against the depth or the size.
_DEPTH_PAINTERS: dict[str, Sequence[against_depth.DepthPainter]] = {
    "unitary": [against_depth.excess],
    "state": [against_depth.excess],
    "shadow": [against_depth.shadow_bias, against_depth.shadow_variance],
    "trace_distance": [against_depth.distance],
    "relative_error": [against_depth.distance],
    "additive_error": [against_depth.distance],
}
_OTHER_PAINTERS: dict[str, Painter] = {
    "distribution": profiles.distribution,
    "spectrum": profiles.spectrum,
    "gap": against_size.rate,
    "relaxation_rate": against_size.rate,
    "design_time": against_size.time,
    "mixing_time": against_size.time,
    "depth": against_size.depth,
}


def families(rows: Sequence[Row]) -> list[list[Row]]:
    """Split the rows that have something to draw into those that share axes."""
    return grouped([row for row in rows if row.get("status") not in _EMPTY], _FAMILY)


def draw(rows: Sequence[Row], guides: Sequence[Row] = ()) -> Figure:
    """Return a figure with a panel for each family of curves in the rows.

    `guides` are predictions at further depths, through which the lines of theory are drawn.
    """
    groups, inset = families(rows), None
    if not groups:
        raise InputError("plot: there are no rows to draw. Loosen the filters.")
    if [group[0]["quantity"] for group in groups] == ["distribution", "trace_distance"]:
        inset = groups.pop()
    if len(groups) > MOST_PANELS:
        raise InputError(
            f"plot: the rows need {len(groups)} panels, and a figure holds {MOST_PANELS}. "
            "Filter them, for example by k or theta, or use dmg report."
        )
    figure = _figure([(paint, group) for group in groups for paint in _painters(group, guides)])
    if inset:
        with house_style():
            against_depth.distance_inset(figure.axes[0], inset, guides)
    return figure


def draw_running(rows: Sequence[Row]) -> Figure:
    """Draw one family of running estimates."""
    return _figure([(profiles.running, rows)])


def _figure(panels: Sequence[tuple[Painter, Sequence[Row]]]) -> Figure:
    across = 2 if len(panels) == 4 else min(len(panels), 3)
    down = math.ceil(len(panels) / across)
    size = across * _PANEL_INCHES[0], down * _PANEL_INCHES[1]
    with house_style():
        figure = ResultFigure(size, layout="constrained")
        for place, (paint, group) in enumerate(panels, 1):
            axes = figure.add_subplot(down, across, place)
            paint(axes, group)
            explain_if_empty(axes, group)
            shared = [name for name in ("doped", "state") if len(grouped(group, [name])) == 1]
            set_title(axes, group[0], (*_FAMILY, *shared))
            add_legend(axes)
    return figure


def _painters(rows: Sequence[Row], guides: Sequence[Row]) -> Sequence[Painter]:
    """Return the functions that draw one family of curves, one for each panel."""
    name = rows[0]["quantity"]
    quantity = QUANTITIES[name]
    if "cut" in quantity.axes and max(map(len, grouped(rows, ("n", "t", "method", "state")))) > 2:
        return [profiles.page_curve]
    if name in _OTHER_PAINTERS or "t" not in quantity.axes:
        return [_OTHER_PAINTERS.get(name, against_size.plain)]
    usual: against_depth.DepthPainter = against_depth.distance
    if quantity.sampled:
        usual = against_depth.excess if quantity.plot == "excess" else against_depth.value
    return [partial(paint, guides=guides) for paint in _DEPTH_PAINTERS.get(name, [usual])]
