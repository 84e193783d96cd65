"""Rows as a table: the same fields in every row, and one array for each field."""

import json
import math
from collections.abc import Iterable, Sequence
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from dmg_dist.records.record import Record, flatten
from dmg_dist.records.row import Row, cell

# Present in every row, in this order.
CORE_FIELDS = (
    *("quantity", "protocol", "method", "n", "k", "t", "tau", "samples", "value", "stderr"),
    *("haar", "excess", "excess_stderr", "exact_excess", "z", "status"),
)
# The fields that tell curves apart.
CURVE_FIELDS = (
    *("quantity", "protocol", "dopant", "theta", "lazy", "symmetrised", "group", "density"),
    *("graph", "doped", "placement", "circuit", "floquet", "chance", "particles"),
    *("patch", "state", "target", "method", "observable", "inverse", "k", "n", "bond", "cut"),
    *("subsystem", "epsilon", "criterion", "site", "cutoff", "parameter"),
)
_TEXT_FIELDS = ("quantity", "protocol", "method", "status")


def completed(rows: Iterable[Row]) -> list[Row]:
    """Give every row every field, as plain JSON values: None where one does not apply."""
    rows = list(rows)
    blank = dict.fromkeys([*CORE_FIELDS, *(name for row in rows for name in row)])
    return [cast(Row, blank | plain_row(row)) for row in rows]


def plain_row(row: Row) -> Row:
    """Return a row with plain JSON values."""
    return cast(Row, {name: _plain(value) for name, value in row.items()})


def point_of(row: Row) -> tuple[object, ...]:
    """Return the labels that tell a row's point from all others, whichever method answers it."""
    return tuple(row.get(name) for name in (*CURVE_FIELDS, "t") if name != "method")


def table_of(records: Iterable[Record]) -> list[Row]:
    """Flatten typed results to rows that all have the same fields."""
    return completed(map(flatten, records))


def row_order(row: Row) -> list[tuple[int, Any]]:
    """Return the key that sorts rows curve by curve, and each curve by depth."""
    cells = (cell(row, name) for name in (*CURVE_FIELDS, "t"))
    # One field may hold numbers and text: `particles` is 3 for one species, and "3+2" for two.
    return [((value is not None) + isinstance(value, str), value) for value in cells]


def columns_of(rows: Sequence[Row], fields: Sequence[str] = CORE_FIELDS) -> dict[str, NDArray[Any]]:
    """Return an array for each field. None becomes NaN, or "" in text; a list becomes JSON."""
    names = dict.fromkeys(name for row in rows for name in row) or fields
    return {name: _column(name, [row.get(name) for row in rows]) for name in names}


def _column(name: str, values: list[Any]) -> NDArray[Any]:
    """Choose the narrowest of text, bool, integer and float that holds every value."""
    kinds = set(map(type, values))
    if name in _TEXT_FIELDS or not kinds <= {bool, int, float, type(None)}:
        texts = [v if isinstance(v, str) else "" if v is None else json.dumps(v) for v in values]
        return np.array(texts, dtype=object)
    if kinds == {bool} or (kinds == {int} and max(map(abs, values)) < 2**63):
        return np.array(values)
    return np.array([math.nan if value is None else value for value in values], dtype=float)


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    return None if isinstance(value, float) and not math.isfinite(value) else value
