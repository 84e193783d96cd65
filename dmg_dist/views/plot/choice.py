"""Which rows share a panel, and which keys go on its axes."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, cast

from dmg_dist.errors import InputError
from dmg_dist.job.keys import ENSEMBLE_KEYS
from dmg_dist.records.row import Row, cell
from dmg_dist.stats.circuit_names import circuit_names
from dmg_dist.views.plot.key_axis import KeyAxis
from dmg_dist.views.plot.swept import curve_keys, key_value, lengths, split, varying

# These change the meaning of an axis, so curves that differ in them never share a panel.
_FAMILY = ("quantity", "protocol", "circuit_name", "k", "observable", "target", "ensemble")
# The rows of points that do not exist, or that nothing could sample.
_EMPTY = ("impossible", "no_sampler")
# The parts of one answer, which are its natural axis.
_PARTS = ("nu", "level")
# Beyond this many curves, a panel keeps only those that differ in one key.
_MOST_CURVES = 8
# An axis with this many values is a long one.
_LONG = 4


class Layout(NamedTuple):
    """The rows of one panel, and the keys on its axes. With `y` it is a colour map."""

    rows: list[Row]
    x: str
    y: str | None = None


def families(rows: Sequence[Row]) -> list[list[Row]]:
    """Split the rows that have something to draw into those that share axes."""
    return [layout.rows for layout in layouts(rows)]


def layouts(rows: Sequence[Row], x: str | None = None, y: str | None = None) -> list[Layout]:
    """Return the panels for these rows. An axis that is not given is chosen from the sweep."""
    names = circuit_names(rows)
    # A family that is split again keeps the name that it has among all the rows.
    named = (cast(Row, {"circuit_name": names.get(cell(row, "circuit")), **row}) for row in rows)
    rows = [row for row in named if row.get("status") not in _EMPTY]
    for axis, name in (("x", x), ("y", y)):
        if name and rows:
            rows = _along(rows, axis, name)
    found: list[Layout] = []
    for same in split(rows, ["quantity"]):
        across = x or _family_axis(same, y)
        on_axes = (across, y, "circuit_name" if "circuit" in (across, y) else None)
        for family in split(same, [name for name in _FAMILY if name not in on_axes]):
            found += _shared(Layout(family, across, y) if across else _default(family, y))
    return found


def _along(rows: Sequence[Row], axis: str, name: str) -> list[Row]:
    """Return the rows of the quantities that have this key, which must have been swept."""
    swept = ", ".join(varying(rows)) or "none"
    having = [
        row
        for same in split(rows, ["quantity"])
        if any(key_value(each, name) is not None for each in same)
        for row in same
    ]
    if not having:
        raise InputError(f"{axis}: these rows have no {name}. The keys that vary: {swept}.")
    if len(split(having, [name])) == 1:
        raise InputError(
            f"{axis}: {name} has one value in all rows. Sweep it, or take a key that varies: "
            f"{swept}."
        )
    return having


def _family_axis(rows: Sequence[Row], y: str | None) -> str | None:
    """Return a key such as k or protocol, if nothing else was swept."""
    if any(lengths(family).keys() - {y} for family in split(rows, _FAMILY)):
        return None
    return next(
        (name for name in ("k", "protocol", "circuit") if name in varying(rows) and name != y), None
    )


def _default(rows: list[Row], y: str | None) -> Layout:
    """Choose the depth if it is long, and else the longest key. Numbers come before names."""
    swept = lengths(rows)
    swept.pop("t" if y == "tau" else y or "", None)
    if not y and (parts := [name for name in _PARTS if rows[0].get(name) is not None]):
        return Layout(rows, parts[0])
    if not swept and y:
        raise InputError(f"y: a colour map needs two swept keys, and only {y} varies. Leave y out.")
    if not swept:
        return Layout(rows, "n" if rows[0]["t"] is None else "tau")
    numeric = {name: size for name, size in swept.items() if KeyAxis(rows, name).is_numeric}
    depths = swept.get("t", 1)
    # The quantity's own axes, such as a site. A few depths of a cut are best seen as Page curves.
    own = [name for name in numeric if name not in (*ENSEMBLE_KEYS, "t", "k", "epsilon")]
    for name in own if not y else ():
        if swept[name] >= _LONG and depths >= (_MOST_CURVES + 1 if name == "cut" else _LONG):
            return Layout(rows, name, "t")
        if name == "cut" and swept[name] > 2:
            return Layout(rows, name)
    longest = max(numeric or swept, key=lambda name: (swept[name], name == "t"))
    return Layout(rows, "tau" if depths >= _LONG or longest == "t" else longest, y)


def _shared(layout: Layout) -> Iterator[Layout]:
    """Split a family until each part fits one panel."""
    rows, x, y = layout
    names = curve_keys(rows, x, y) if y else curve_keys(rows, x)
    if x in _PARTS and not y:
        # Each has one limiting law to stand beside.
        names = [name for name in names if name not in ("n", "t", "tau")]
    elif not y:
        # The key with the fewest values gets panels first, and n last.
        order = sorted(names, key=lambda name: (name in ("n", "method"), len(split(rows, [name]))))
        names = []
        while len(order) > 1 and any(
            len(split(part, order)) > _MOST_CURVES for part in split(rows, names)
        ):
            names.append(order.pop(0))
    for part in split(rows, names):
        yield Layout(part, x, y)
