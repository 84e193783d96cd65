"""The figure that panels are drawn on, and the files that it is saved as."""

import io
import os
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from dmg_dist.views.files import check_output_path, write_output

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
