"""Rows for other programs: JSON, CSV and xarray."""

import csv
import io
import json
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from dmg_dist.records.columns import CORE_FIELDS, CURVE_FIELDS, columns_of
from dmg_dist.records.row import Row

if TYPE_CHECKING:
    import xarray


def as_json(rows: Sequence[Row]) -> str:
    return "[" + ",".join(f"\n{json.dumps(row, allow_nan=False)}" for row in rows) + "\n]"


def as_csv(rows: Sequence[Row]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    names = list(rows[0]) if rows else list(CORE_FIELDS)
    writer.writerow(names)
    writer.writerows([_cell(row[name]) for name in names] for row in rows)
    return text.getvalue().removesuffix("\n")


def as_dataset(rows: Sequence[Row]) -> "xarray.Dataset":
    """Return a table along the dimension `row`, with the job keys as coordinates."""
    import xarray

    table = xarray.Dataset({name: ("row", column) for name, column in columns_of(rows).items()})
    return table.set_coords([name for name in (*CURVE_FIELDS, "t", "tau") if name in table])


def rows_of(dataset: "xarray.Dataset") -> list[Row]:
    """Undo `as_dataset`."""
    columns = {str(name): dataset[name].to_numpy().tolist() for name in dataset.variables}
    return [
        {name: _restored(name, value) for name, value in zip(columns, values, strict=True)}
        for values in zip(*columns.values(), strict=True)
    ]


def _restored(name: str, value: Any) -> Any:
    if value == "" or value != value:
        return None
    return (
        int(value)
        if name in ("n", "k", "t", "cut", "bond", "patch", "samples", "nu", "level")
        else value
    )


def _cell(value: Any) -> Any:
    if isinstance(value, list | dict):
        return json.dumps(value)
    # A spreadsheet would run this text as a formula.
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"
    return value.replace("\r", " ") if isinstance(value, str) else value
