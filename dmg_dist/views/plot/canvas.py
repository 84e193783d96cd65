"""The figure that panels are drawn on, and the files that it is saved as."""

import io
import math
import os
import textwrap
from collections.abc import Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dmg_dist.errors import InputError
from dmg_dist.views.files import check_output_path, write_output

MOST_PANELS = 12
_PANEL_INCHES = (7.0, 4.0)
_FORMATS = (".png", ".svg", ".pdf")
_FILE_DPI = 150
_NOTEBOOK_DPI = 100
# The user's own settings hold only for how fonts are embedded, which journals care about.
_USERS_SETTINGS = ("backend", "interactive", "pdf.fonttype", "svg.fonttype")
_STYLE: Any = {
    **{
        name: matplotlib.rcParamsDefault[name]
        for name in matplotlib.rcParamsDefault
        if name not in _USERS_SETTINGS
    },
    "font.size": 11,
    "axes.titlesize": 11,
    "axes.labelsize": 12,
    "legend.fontsize": 9,
    "legend.frameon": False,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
    "lines.linewidth": 1.3,
    "lines.markersize": 4.5,
}


def house_style() -> AbstractContextManager[None]:
    """Draw with our own settings. A user's LaTeX or dark theme would break or hide our marks."""
    return matplotlib.rc_context(_STYLE)


class ResultFigure(Figure):
    """A matplotlib figure that keeps its style, and that a notebook shows without pyplot."""

    def draw(self, renderer: Any) -> None:
        """Draw the figure. Ticks are made only now, so the style must hold here too."""
        with house_style():
            super().draw(renderer)

    def _repr_png_(self) -> bytes:
        return picture(self, "png", _NOTEBOOK_DPI)


def panel_grid(count: int, notes: Sequence[str] = ()) -> tuple[Figure, list[Axes]]:
    """Return a figure and its empty panels, with lines of text below them."""
    if count > MOST_PANELS:
        raise InputError(
            f"plot: the rows need {count} panels, and a figure holds {MOST_PANELS}. "
            "Filter them, for example by k, n or t."
        )
    across = 1 if count < 2 else 3 if count in (3, 9) or count > 10 else 2
    down = math.ceil(count / across)
    lines = [line for note in notes[:MOST_PANELS] for line in textwrap.wrap(note, 95 * across)]
    lines += [f"And {len(notes) - MOST_PANELS} more."] * (len(notes) > MOST_PANELS)
    size = across * _PANEL_INCHES[0], down * _PANEL_INCHES[1] + 0.3 * len(lines)
    figure = ResultFigure(size, layout="constrained")
    if lines:
        figure.supxlabel("\n".join(lines), fontsize=9, parse_math=False)
    return figure, [figure.add_subplot(down, across, place + 1) for place in range(count)]


def check_picture_path(path: str | os.PathLike[str]) -> None:
    """Raise InputError unless a picture can be saved under this name."""
    check_output_path(path, _FORMATS)


def picture(figure: Figure, format: str, dpi: int = _FILE_DPI) -> bytes:
    """Return the content of a figure's file, in a format such as "png"."""
    content = io.BytesIO()
    with house_style():
        figure.savefig(content, format=format, dpi=dpi)
    return content.getvalue()


def save(figure: Figure, path: str | os.PathLike[str]) -> None:
    """Write a figure in the format that the file's name ends in."""
    check_picture_path(path)
    write_output(path, picture(figure, Path(path).suffix[1:].lower()))
