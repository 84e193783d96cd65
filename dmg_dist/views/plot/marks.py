"""The colours, markers, titles and legends that every panel shares."""

import textwrap
from collections.abc import Iterator, Sequence
from typing import Any
from unicodedata import lookup

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import QuadMesh
from matplotlib.ticker import LogLocator, NullFormatter
from numpy.typing import NDArray

from dmg_dist.job.quantities import QUANTITIES
from dmg_dist.job.quantities.base import Quantity
from dmg_dist.job.quantities.frame_potentials import FramePotential
from dmg_dist.records.row import Row, cell
from dmg_dist.stats.records import Status
from dmg_dist.views.plot.swept import curve_keys, key_value, split
from dmg_dist.views.wording import angle, caption, shown

LIMIT: Any = {"color": "black", "linestyle": "--", "linewidth": 1.1, "zorder": 5}
BOUND: Any = {"linestyle": ":", "linewidth": 1.1}
TRUSTED = tuple(status.value for status in Status if status.trusted)

_LEGEND_COLOUR = "0.35"
_NAMED_FIRST = ("graph", "dopant")
_SYMBOLS = {
    **{
        f"{name.lower()} =": f"{lookup(f'GREEK SMALL LETTER {name}')} ="
        for name in ("TAU", "THETA", "EPSILON")
    },
    "pi/": "\N{GREEK SMALL LETTER PI}/",
    "von_neumann": "von Neumann",
    "renyi2": "Rényi-2",
}


def quantity_of(row: Row) -> type[Quantity]:
    """Return the class of a row's quantity, which may be a user's own.

    For a name that no class in this process bears, it is the base class with its defaults.
    """
    name = row["quantity"].partition("(")[0]  # A user's own is followed by its parameters.
    if name in QUANTITIES:
        return type(QUANTITIES[name])
    kinds = [Quantity]
    for kind in kinds:  # The list grows while we walk it.
        kinds += kind.__subclasses__()
    return next((kind for kind in kinds[::-1] if getattr(kind, "name", "") == name), Quantity)


def symbol_of(row: Row) -> str:
    """Return the axis label of a row's quantity."""
    return quantity_of(row).symbol or row["quantity"].replace("_", " ").replace("$", r"\$")


def excess_symbol(rows: Sequence[Row]) -> str:
    """Return the axis label of the excess of these rows."""
    name = symbol_of(rows[0])
    if not issubclass(quantity_of(rows[0]), FramePotential):  # Its symbol is that of the excess.
        name += r" / Haar $-\ 1$"
    return name.replace("(k)", f"({rows[0].get('k')})") if len(split(rows, ["k"])) == 1 else name


def column(rows: Sequence[Row], name: str) -> NDArray[np.float64]:
    """Return a field of every row, with NaN where it is missing."""
    return np.array([row.get(name) for row in rows], dtype=float)


def positive(rows: Sequence[Row], name: str) -> NDArray[np.float64]:
    """Return a field for a logarithmic axis, with NaN where it is missing or not above 0."""
    return above_zero(column(rows, name))


def above_zero(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return numbers for a logarithmic axis, with NaN for those that it cannot show."""
    return np.where(values > 0, values, np.nan)


def curves(
    rows: Sequence[Row], names: Sequence[str], along: str
) -> Iterator[tuple[list[Row], dict[str, Any]]]:
    """Yield each curve's rows in order, with its colour and label.

    `names` tell curves apart, and so does any other key that was swept.
    """
    yield from styled(rows, [*names, *curve_keys(rows, along)], along)


def styled(
    rows: Sequence[Row], names: Sequence[str], along: str | None = None
) -> Iterator[tuple[list[Row], dict[str, Any]]]:
    """Yield the rows that agree in `names`, in the order of `along`, with a colour and label."""
    # A central bond or cut follows n, and needs no mention of its own.
    told: list[str] = []
    if "cut" in names and any(row.get("subsystem") for row in rows):
        names = ["subsystem" if name == "cut" else name for name in names]
    for name in sorted(names, key=lambda name: name not in _NAMED_FIRST):
        if len(split(rows, [*told, name])) > len(split(rows, told)):
            told.append(name)
    groups = split(rows, told)
    groups.sort(key=lambda group: [_order(key_value(group[0], name)) for name in told])
    told = told or list(names[:1])
    shades = np.linspace(0.05, 0.8, len(groups)) if len(groups) > 1 else [0.2]
    for place, (group, shade) in enumerate(zip(groups, shades, strict=True)):
        # Of many curves, a few labels are enough to read the colour scale.
        named = place % -(-len(groups) // 8) == 0 or place == len(groups) - 1
        text = _curve_label(group[0], told) if named else None
        style = {"color": colormaps["plasma"](shade), "label": text}
        yield sorted(group, key=lambda row: cell(row, along)) if along else group, style


def exact_line(axes: Axes, x: Any, y: Any, **style: Any) -> None:
    """Draw exact values, with a dot at each if they are few."""
    known = np.isfinite(y)
    if known.any():
        axes.plot(x[known], y[known], **{"marker": "." if known.sum() < 8 else "", **style})


def sampled_points(
    axes: Axes, rows: Sequence[Row], x: Any, y: Any, errors: Any, style: dict[str, Any]
) -> None:
    """Draw sampled points: filled if trusted, hollow if not, and a red cross for a mismatch."""
    statuses = np.array([row["status"] for row in rows])
    trusted = np.isin(statuses, TRUSTED)
    colour, seen = style["color"], np.isfinite(y)
    axes.plot([], [], "o", **style)
    for chosen, face in ((trusted & seen, colour), (~trusted & seen, "white")):
        if chosen.any():
            bars = np.nan_to_num(errors[chosen])
            axes.errorbar(x[chosen], y[chosen], bars, fmt="o", color=colour, mfc=face, lw=0.9)
    if (~trusted & seen).any():
        legend_entry(axes, "error bar not trusted", marker="o", mfc="white", linestyle="")
    if (wrong := (statuses == "mismatch") & seen).any():
        axes.plot(x[wrong], y[wrong], "x", color="red", markersize=10, label="mismatch", zorder=9)


def legend_entry(axes: Axes, text: str, **style: Any) -> None:
    """Explain a kind of mark in the legend."""
    axes.plot([], [], **{"color": _LEGEND_COLOUR, **style}, label=text, gid="key")


def log_scale(axes: Axes) -> None:
    """Make y logarithmic if anything is drawn, with plain numbers where the range is short."""
    if _is_empty(axes):
        return
    axes.set_yscale("log")
    plain_log_ticks(axes.yaxis)


def plain_log_ticks(axis: Axis) -> None:
    """Label a logarithmic axis at 1, 2, 5, 10 and so on, if its range is short."""
    low, high = axis.get_view_interval()
    if high < 30 * low:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(NullFormatter())


def explain_if_empty(axes: Axes, rows: Sequence[Row]) -> None:
    """Write the rows' statuses into a panel in which nothing could be drawn."""
    if _is_empty(axes):
        statuses = dict.fromkeys(row.get("status") or "ok" for row in rows)
        cause = ", ".join(name for name in statuses if name != "ok") or "no value fits these axes"
        words = textwrap.fill(f"Nothing to draw: {cause}. See the table of rows.", 40)
        axes.text(0.5, 0.4, words, ha="center", va="center", transform=axes.transAxes)


def add_legend(axes: Axes) -> None:
    """Add a legend beside the panel, with the curves first and then the kinds of mark."""
    handles, texts = axes.get_legend_handles_labels()
    entries = dict(zip(texts, handles, strict=True))
    kinds_of_mark = {line.get_label() for line in axes.lines if line.get_gid() == "key"}
    order = sorted(entries, key=lambda text: text in kinds_of_mark)
    if order:
        wrapped = [text if "$" in text else textwrap.fill(text, 26) for text in order]
        handles = [entries[text] for text in order]
        axes.legend(handles, wrapped, loc="upper left", bbox_to_anchor=(1, 1))


def set_title(axes: Axes, row: Row, names: Sequence[str]) -> None:
    """Title a panel. A dopant's file name is text, whatever dollar signs it holds."""
    title = textwrap.fill(title_of(row, names), 72)
    axes.set_title(title, parse_math=False, x=0, ha="left")


def title_of(row: Row, names: Sequence[str]) -> str:
    """Return the name of a row's quantity, followed by these labels of the row."""
    name, _, parameters = row["quantity"].removesuffix(")").partition("(")
    title = quantity_of(row).title or name.replace("_", " ").capitalize()
    said = ("quantity", "k") if "{k}" in title else ("quantity",)
    copies = row.get("k") if "k" in names else "k"
    details = caption(row, [field for field in names if field not in said])
    text = ", ".join(filter(None, [title.replace("{k}", str(copies)), parameters, details]))
    return typeset(text)


def _is_empty(axes: Axes) -> bool:
    lines = (np.isfinite(np.asarray(each.get_ydata(), float)).any() for each in axes.lines)
    return not (
        any(lines) or axes.patches or any(isinstance(c, QuadMesh) for c in axes.collections)
    )


def key_text(name: str, value: Any) -> str:
    """Return the value of a key as a legend or a tick shows it."""
    if value is None:
        return "none"
    return typeset(angle(value) if name == "theta" else shown(value))


def _curve_label(row: Row, names: Sequence[str]) -> str:
    """Name a curve. A user's own label is text, whatever dollar signs it holds."""
    # Beside other values, a default has to be named too.
    phrases = (
        caption(row, [name]) or f"{name} = {key_text(name, key_value(row, name))}" for name in names
    )
    return typeset(", ".join(phrases)).replace("$", r"\$")


def _order(value: Any) -> tuple[bool, float, str]:
    """Sort numbers and shares by size, and anything else by its text."""
    try:
        size = float("inf" if value == "all" else str(value).removesuffix("%"))
    except ValueError:
        size = 0
    return value is not None, size, str(value)


def typeset(text: str) -> str:
    """Replace spelt-out names by their symbols."""
    for plain, symbol in _SYMBOLS.items():
        text = text.replace(plain, symbol)
    return text
