"""Which rows share a panel, which function paints it, and how the panels are laid out."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import cast

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dmg_dist.errors import InputError
from dmg_dist.job import quantities
from dmg_dist.records.row import Row, cell
from dmg_dist.stats.circuit_names import circuit_names
from dmg_dist.views.plot import against_depth, against_size, profiles
from dmg_dist.views.plot.canvas import ResultFigure, house_style
from dmg_dist.views.plot.marks import add_legend, explain_if_empty, quantity_of, set_title
from dmg_dist.views.tables import grouped

Painter = Callable[[Axes, Sequence[Row]], None]

MOST_PANELS = 12
_PANEL_INCHES = (5.4, 4.1)
_FAMILY = (
    *("quantity", "protocol", "circuit_name", "floquet", "k", "observable", "dopant", "theta"),
    *("lazy", "chance", "symmetrised", "group", "density", "graph", "placement", "patch"),
    *("target", "ensemble"),
)
# The rows of points that do not exist, or that nothing could sample.
_EMPTY = ("impossible", "no_sampler")
# A quantity that is not listed gets its value, or its excess, against the depth or the size.
_PAINTERS: dict[str, Painter] = {
    quantities.DISTRIBUTION.name: profiles.distribution,
    quantities.SPECTRUM.name: profiles.spectrum,
    quantities.GAP.name: against_size.rate,
    quantities.RELAXATION_RATE.name: against_size.rate,
    quantities.DESIGN_TIME.name: against_size.time,
    quantities.MIXING_TIME.name: against_size.time,
    quantities.DEPTH.name: against_size.depth,
}
_WITH_INSET = [quantities.DISTRIBUTION.name, quantities.TRACE_DISTANCE.name]


def families(rows: Sequence[Row]) -> list[list[Row]]:
    """Split the rows that have something to draw into those that share axes."""
    names = circuit_names(rows)
    # A family that is split again keeps the name that it has among all the rows.
    named = (cast(Row, {"circuit_name": names.get(cell(row, "circuit")), **row}) for row in rows)
    return grouped([row for row in named if row.get("status") not in _EMPTY], _FAMILY)


def draw(rows: Sequence[Row], guides: Sequence[Row] = ()) -> Figure:
    """Return a figure with a panel for each family of curves in the rows.

    `guides` are predictions at further depths, through which the lines of theory are drawn.
    """
    groups, inset = families(rows), None
    if not groups:
        raise InputError("plot: there are no rows to draw. Loosen the filters.")
    if [group[0]["quantity"] for group in groups] == _WITH_INSET:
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
    first, by_cut = rows[0], grouped(rows, ("n", "t", "method", "state"))
    if first.get("cut") is not None and max(map(len, by_cut)) > 2:
        return [profiles.page_curve]
    if first["quantity"] in _PAINTERS or first["t"] is None:
        return [_PAINTERS.get(first["quantity"], against_size.plain)]
    quantity = quantity_of(first)
    if first["quantity"] == quantities.SHADOW.name:
        painters = [against_depth.shadow_bias, against_depth.shadow_variance]
    elif quantity.plot == "value":
        painters = [against_depth.value]
    elif quantity.sampled or any(row["excess"] is not None for row in rows):
        painters = [against_depth.excess]
    else:
        painters = [against_depth.distance]
    return [partial(paint, guides=guides) for paint in painters]
