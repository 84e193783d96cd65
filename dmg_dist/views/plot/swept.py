"""Which keys were swept in some rows, and which of them tell curves apart."""

import re
from collections.abc import Sequence
from typing import Any

from dmg_dist.job.keys import ENSEMBLE_KEYS, KEYS, SAMPLING_KEYS
from dmg_dist.job.point import Point
from dmg_dist.records.columns import CURVE_FIELDS
from dmg_dist.records.row import Row, cell
from dmg_dist.records.settings import setting

# Every column that says which point a row is. `nu` and `level` number the parts of one answer.
KEY_FIELDS = tuple(
    name
    for name in dict.fromkeys(["n", *CURVE_FIELDS, *KEYS, *Point._fields, "nu", "level"])
    if name == "method" or name not in (*SAMPLING_KEYS, "tau", "levels")
)
# Rows leave these out at their defaults.
_OMITTED = {"floquet": False, "lazy": False, "symmetrised": False, "placement": "after"}
# These only restate another key, or say how the value was found.
_INCIDENTAL = ("lazy", "method")


def key_value(row: Row, name: str) -> Any:
    """Return a key of a row, or its default if the row leaves it out."""
    if (value := cell(row, name)) is not None:
        return value
    if name == "subsystem":
        return setting(row, name)
    if name == "state":
        return "ghz" if row["quantity"] == "shadow" else "vacuum"
    if name == "chance" and row.get("lazy"):
        return 0.5
    if name in ENSEMBLE_KEYS and (stated := re.search(r"Default: (\d+)\.( |$)", KEYS[name].help)):
        return float(stated[1])
    return _OMITTED.get(name)


def split(rows: Sequence[Row], names: Sequence[str]) -> list[list[Row]]:
    """Split rows into lists that agree in these keys, in the order of first appearance."""
    groups: dict[tuple[object, ...], list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple(key_value(row, name) for name in names), []).append(row)
    return list(groups.values())


def varying(rows: Sequence[Row]) -> list[str]:
    """Return the keys that have several values. A central cut or bond only follows n."""
    # Where some rows have other modes than the first, the sets tell all apart, and not their sizes.
    has_sets = any(row.get("subsystem") for row in rows)
    return [
        name
        for name in KEY_FIELDS
        if not (has_sets and name == "cut")
        if len({row.get("lazy" if name == "chance" else name) for row in rows}) > 1
        or len({row.get(name) for row in rows}) > 1
        if not _is_central(rows, name)
    ]


def curve_keys(rows: Sequence[Row], *along: str) -> list[str]:
    """Return the keys that tell apart the curves, or maps, that run along these axes."""
    own = {*along, *({"tau": "t", "doped_edges": "doped"}.get(name) for name in along)}
    names = [name for name in varying(rows) if name not in own]
    if "t" in names and len(split(rows, ["tau"])) < len(split(rows, ["t"])):
        names[names.index("t")] = "tau"
    points = len(split(rows, [*names, *along]))
    for name in names[::-1]:
        rest = [other for other in names if other != name]
        # A key that moves in step with the axis, as a graph does with n, would leave lone points.
        in_step = len(split(rows, [name])) == len(split(rows, [name, *along]))
        if name == "n" and not own.isdisjoint(Point._fields):
            in_step = False
        # Only some dopants have an angle, and only some protocols a graph.
        if own & {"dopant", "protocol"} and any(row.get(name) is None for row in rows):
            in_step = True
        if (in_step or name in _INCIDENTAL) and len(split(rows, [*rest, *along])) == points:
            names = rest
    return names


def lengths(rows: Sequence[Row]) -> dict[str, int]:
    """Return, for each swept key, the most points that a curve along it would have."""
    found = {
        name: max(len(split(curve, [name])) for curve in split(rows, curve_keys(rows, name)))
        for name in varying(rows)
        if name not in _INCIDENTAL
    }
    return {name: length for name, length in found.items() if length > 1}


def _is_central(rows: Sequence[Row], name: str) -> bool:
    if name in ("n", "t", "k") or not all(type(row.get(name)) is int for row in rows):
        return False
    return len({cell(row, name) - row["n"] // 2 for row in rows}) == 1
