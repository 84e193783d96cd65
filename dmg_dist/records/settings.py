"""The value that each job key had for a row. Rows leave some defaults out."""

from collections.abc import Iterable, Sequence
from typing import Any

from dmg_dist.records.columns import CURVE_FIELDS
from dmg_dist.records.row import Row, cell


def setting(row: Row, key: str) -> Any:
    """Return a row's value of a key, also where the row omits it as the default."""
    if (found := cell(row, key)) is not None:
        return found
    if key == "chance":
        return 0.5 if row.get("lazy") else 1.0
    if key == "subsystem" and (cut := row.get("cut")):
        return f"0-{cut - 1}" if cut > 1 else "0"
    if key == "state":
        return "ghz" if row["quantity"] == "shadow" else "vacuum"
    if key == "placement" and row["protocol"] == "localized":
        return "after"
    return False if key == "floquet" else None


def varying(rows: Sequence[Row], keys: Iterable[str] = CURVE_FIELDS) -> list[str]:
    """Return those of the keys in which the rows differ."""
    return [key for key in keys if len({row.get(key) for row in rows}) > 1]
