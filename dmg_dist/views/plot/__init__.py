"""Figures from rows: a panel for each family of curves, with axes that suit its quantity."""

import io
import math
import os
from collections.abc import Callable, Sequence
from pathlib import Path

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dmg_dist.errors import InputError
from dmg_dist.records.row import Row
from dmg_dist.views.files import check_output_path, write_output
from dmg_dist.views.plot import against_depth, against_size, profiles
from dmg_dist.views.plot.marks import STYLE, add_legend, set_title
from dmg_dist.views.tables import grouped

__all__ = ["check_picture_path", "draw", "draw_running", "families", "picture", "save"]

Painter = Callable[[Axes, Sequence[Row]], None]

MOST_PANELS = 12
_FORMATS = (".png", ".svg", ".pdf")
_PANEL_INCHES = (5.4, 4.1)
_FAMILY = (
    *("quantity", "protocol", "k", "observable", "dopant", "theta", "lazy", "symmetrised"),
    *("group", "density", "patch", "state", "target"),
)
_PAINTERS: dict[str, Sequence[Painter]] = {
    "unitary": [against_depth.excess],
    "state": [against_depth.excess],
    "purity": [against_depth.excess],
    "entropy": [against_depth.entropy],
    "shadow": [against_depth.shadow_bias, against_depth.shadow_variance],
    "trace_distance": [against_depth.distance],
    "relative_error": [against_depth.distance],
    "distribution": [profiles.distribution],
    "spectrum": [profiles.spectrum],
    "gap": [against_size.rate],
    "relaxation_rate": [against_size.rate],
    "design_time": [against_size.time],
    "mixing_time": [against_size.time],
    "glued_plan": [against_size.plain],
    "dopant": [against_size.plain],
}


def families(rows: Sequence[Row]) -> list[list[Row]]:
    """Split rows into those that share axes."""
    return grouped(rows, _FAMILY)


def draw(rows: Sequence[Row]) -> Figure:
    """Return a figure with a panel for each family of curves in the rows."""
    if not rows:
        raise InputError("plot: there are no rows to draw. Loosen the filters.")
    groups, inset = families(rows), None
    if [group[0]["quantity"] for group in groups] == ["distribution", "trace_distance"]:
        inset = groups.pop()
    if len(groups) > MOST_PANELS:
        raise InputError(
            f"plot: the rows need {len(groups)} panels, and a figure holds {MOST_PANELS}. "
            "Filter them, for example by k or theta, or use dmg report."
        )
    figure = _figure([(paint, group) for group in groups for paint in _painters(group)])
    if inset:
        with matplotlib.rc_context(STYLE):
            against_depth.distance_inset(figure.axes[0], inset)
    return figure


def draw_running(rows: Sequence[Row]) -> Figure:
    """Draw one family of running estimates."""
    return _figure([(profiles.running, rows)])


def _figure(panels: Sequence[tuple[Painter, Sequence[Row]]]) -> Figure:
    across = 2 if len(panels) == 4 else min(len(panels), 3)
    down = math.ceil(len(panels) / across)
    with matplotlib.rc_context(STYLE):
        figure = Figure((across * _PANEL_INCHES[0], down * _PANEL_INCHES[1]), layout="constrained")
        for place, (paint, group) in enumerate(panels, 1):
            axes = figure.add_subplot(down, across, place)
            paint(axes, group)
            set_title(axes, group[0], _FAMILY)
            add_legend(axes)
    return figure


def check_picture_path(path: str | os.PathLike[str]) -> None:
    """Raise InputError unless a picture can be saved under this name."""
    check_output_path(path, _FORMATS)


def picture(figure: Figure, format: str) -> bytes:
    """Return the content of a figure's file, in a format such as "png"."""
    content = io.BytesIO()
    with matplotlib.rc_context(STYLE):
        figure.savefig(content, format=format, dpi=150)
    return content.getvalue()


def save(figure: Figure, path: str | os.PathLike[str]) -> None:
    """Write a figure in the format that the file's name ends in."""
    check_picture_path(path)
    write_output(path, picture(figure, Path(path).suffix[1:].lower()))


def _painters(rows: Sequence[Row]) -> Sequence[Painter]:
    """Return the functions that draw one family of curves, one for each panel."""
    if rows[0].get("cut") and max(map(len, grouped(rows, ("n", "t", "method")))) > 2:
        return [profiles.page_curve]
    return _PAINTERS[rows[0]["quantity"]]
