"""Rows as aligned text that fits a terminal."""

import re
import textwrap
from collections.abc import Callable, Iterable, Sequence

from dmg_dist.job.quantities import ENTROPY, SHADOW
from dmg_dist.records.columns import CURVE_FIELDS
from dmg_dist.records.row import Row, cell
from dmg_dist.records.settings import setting, varying
from dmg_dist.views.wording import caption, count, shown, shown_field, with_error

# A column of a table turns a row into the text of its cell.
Column = Callable[[Row], str]

_IN_COLUMNS = ("n", "bond", "cut", "subsystem", "epsilon")
HEADING_FIELDS = (*(name for name in CURVE_FIELDS if name not in _IN_COLUMNS), "fit")
_PLACE = (*_IN_COLUMNS, "t")
_NOT_EXTRA = (*CURVE_FIELDS, "t", "tau", "levels", "note", "status", "log10_value", "log10_excess")
_FIT_COLUMNS = {
    "decay": (
        *(
            "n",
            "cut",
            "subsystem",
            "rate",
            "predicted_rate",
            "epsilon",
            "depth",
            "status",
            "extrapolated",
        ),
        *("exact_rate", "t_first", "t_last", "fit_p"),
    ),
    "front": ("n", "velocity", "width", "t_first", "t_last", "status"),
    "scaling": ("sizes", "z", "z_largest", "collapse_spread", "status", "collapse_noise"),
}


def grouped(rows: Iterable[Row], names: Sequence[str]) -> list[list[Row]]:
    """Split rows into lists that agree in these columns, in the order of first appearance."""
    groups: dict[tuple[object, ...], list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple(row.get(name) for name in names), []).append(row)
    return list(groups.values())


def blocks(rows: Sequence[Row]) -> list[list[Row]]:
    """Split rows into those that share a heading and columns."""
    return grouped(rows, HEADING_FIELDS)


def block_title(rows: Sequence[Row]) -> str:
    """Return the labels that a block's rows share. Theory is called exact only if all of it is."""
    inexact = rows[0]["method"] == "exact" and any(row["status"] != "ok" for row in rows)
    differing = varying(rows, HEADING_FIELDS)
    shared = [name for name in HEADING_FIELDS if name not in differing]
    return caption({**rows[0], "method": "theory"} if inexact else rows[0], shared)


def as_table(rows: Sequence[Row], width: int = 80, fields: Sequence[str] = ()) -> str:
    """Return a table for each quantity, with each note once, or one table of the given fields."""
    if not rows:
        return "No rows."
    if fields:
        return "\n".join(_aligned(rows, {name: _plain(name) for name in fields}, width))
    tables: dict[object, list[Row]] = {}
    for row in rows:
        kind = row.get("quantity"), row.get("fit"), row.get("method") == "exact"
        tables.setdefault(kind, []).append(row)
    told: set[str] = set()
    return "\n\n".join("\n".join(_block(group, width, told)) for group in tables.values())


def columns_for(rows: Sequence[Row]) -> dict[str, Column]:
    """Return the columns of one block, the most important first."""
    if _are_sampled(rows):
        return _estimate_columns(rows)
    if kind := rows[0].get("fit"):
        return {
            name: _with_own_error(name) if f"{name}_stderr" in rows[0] else _plain(name, 3)
            for name in _present(rows, _FIT_COLUMNS[kind])
        }
    logged = {name.removeprefix("log10_") for name in _present(rows, rows[0])}
    extras = [name for name in rows[0] if name in logged and name not in _NOT_EXTRA]
    first = [name for name in ("nu", "level") if name in extras]
    status = ["status"] if any(row.get("status") not in ("ok", None) for row in rows) else []
    names = [*_present(rows, _PLACE), *first, *extras[:1], *status, *extras]
    return {name: _plain(name) for name in names}


def plain_columns(rows: Sequence[Row], names: Iterable[str]) -> dict[str, Column]:
    """Return three-digit columns for those of these fields that some row has."""
    return {name: _plain(name, 3) for name in _present(rows, names)}


def _are_sampled(rows: Sequence[Row]) -> bool:
    return any(row.get("samples") is not None and row.get("status") is not None for row in rows)


def _estimate_columns(rows: Sequence[Row]) -> dict[str, Column]:
    columns = plain_columns(rows, _PLACE)
    columns["samples"] = lambda row: count(row["samples"])
    columns["value"] = lambda row: _estimate(row, "value", "stderr")
    if rows[0]["quantity"] == SHADOW.name:
        columns |= {name: _plain(name, 3) for name in ("bias", "variance")}
        columns["exact"] = _plain("exact_value", 4)
    else:
        if rows[0]["quantity"] == ENTROPY.name:
            columns["haar"] = _plain("haar", 5)
        columns["excess"] = lambda row: _estimate(row, "excess", "excess_stderr")
        columns["exact"] = _plain("exact_excess", 4)
    columns["z"] = _z_score
    if not _present(rows, ("exact_excess", "exact_value")):
        del columns["exact"], columns["z"]
    return columns | {"status": _plain("status")}


def _z_score(row: Row) -> str:
    z = row["z"]
    return shown(z, 3) if z is None or abs(z) >= 100 else f"{round(z, 1) + 0.0:.1f}"


def _block(rows: Sequence[Row], width: int, told: set[str]) -> list[str]:
    """Return the lines of one block: its heading, its table and the notes not yet `told`."""
    swept = {name: _setting(name) for name in varying(rows, HEADING_FIELDS)}
    lines, columns = textwrap.wrap(block_title(rows), width), swept | columns_for(rows)
    has_lists = any(isinstance(value, list) for value in rows[0].values())
    if _are_sampled(rows):
        lines += _aligned(rows, columns, width)
    elif (len(rows) == 1 or has_lists) and not rows[0].get("fit"):
        lines += [line for row in rows for line in _listed(row, list(columns), width)]
    else:
        lines += _those_that_fit(rows, columns, width)
    for note in dict.fromkeys(filter(None, (row.get("note") for row in rows))):
        # The notes of several rows often share some of their sentences.
        new = [each for each in re.split(r"(?<=\.) (?=[A-Z`])", shown(note)) if each not in told]
        told.update(new)
        if new:
            lines += textwrap.wrap(f"Note: {' '.join(new)}", width, subsequent_indent="  ")
    return lines


def _those_that_fit(rows: Sequence[Row], columns: dict[str, Column], width: int) -> list[str]:
    """Show the leading columns that fit the width, and name the rest."""
    kept: dict[str, Column] = {}
    used = 0
    for name, show in columns.items():
        used += 2 + max(len(name), *(len(show(row)) for row in rows))
        # The first result is shown even if the swept keys have taken the whole width.
        if used <= width or kept.keys() <= {*HEADING_FIELDS, *_PLACE}:
            kept[name] = show
    omitted = ", ".join(name for name in columns if name not in kept)
    more = textwrap.wrap(f"With --fields or --format: {omitted}", width, subsequent_indent="  ")
    return _aligned(rows, kept, width) + (more if omitted else [])


def _listed(row: Row, names: Sequence[str], width: int) -> list[str]:
    """Show one row downwards, with a field on each line."""
    indent, lines = max(map(len, names)) + 4, []
    for name in names:
        value = cell(row, name)
        is_matrix = isinstance(value, list) and value and isinstance(value[0], list)
        parts = map(shown, value) if is_matrix else [shown_field(row, name, 10)]
        text = [line for part in parts for line in textwrap.wrap(part, max(20, width - indent))]
        lines.append(f"  {name}".ljust(indent) + ("\n" + " " * indent).join(text))
    return lines


def _aligned(rows: Sequence[Row], columns: dict[str, Column], width: int) -> list[str]:
    """Return a header line and a line for each row."""
    cells = [list(columns), *([show(row) for show in columns.values()] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    gap = "  " if sum(widths) + 2 * len(widths) <= width else " "
    align = [str.ljust if name == "status" else str.rjust for name in columns]
    return [
        "".join(
            gap + pad(text, size) for pad, text, size in zip(align, line, widths, strict=True)
        ).rstrip()
        for line in cells
    ]


def _present(rows: Sequence[Row], names: Iterable[str]) -> list[str]:
    """Return those of these fields that have a value in some row."""
    return [name for name in names if any(row.get(name) is not None for row in rows)]


def _plain(name: str, digits: int = 6) -> Column:
    return lambda row: shown_field(row, name, digits)


def _setting(name: str) -> Column:
    return lambda row: shown(setting(row, name))


def _estimate(row: Row, name: str, error: str) -> str:
    if name == "excess" and row["status"] == "upper_bound":
        return f"< {shown(row['upper_bound'], 2)}"
    value = cell(row, name)
    return shown_field(row, name, 4) if value is None else with_error(value, cell(row, error))


def _with_own_error(name: str) -> Column:
    return lambda row: with_error(cell(row, name), cell(row, f"{name}_stderr"))
