"""Rows for other programs: JSON, CSV and xarray."""

import csv
import io
import json
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, cast

from dmg_dist.records.columns import CORE_FIELDS, CURVE_FIELDS, columns_of
from dmg_dist.records.row import Row

if TYPE_CHECKING:
    import xarray

_WHOLE_NUMBERS = ("n", "k", "t", "cut", "bond", "patch", "levels", "samples", "nu", "level")


def as_json(rows: Sequence[Row]) -> str:
    """Return a JSON list with one row on each line."""
    return "[" + ",".join(f"\n{json.dumps(row, allow_nan=False)}" for row in rows) + "\n]"


def as_csv(rows: Sequence[Row]) -> str:
    """Return CSV text with a header line."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    names = list(rows[0]) if rows else list(CORE_FIELDS)
    writer.writerow(names)
    writer.writerows([_csv_value(row.get(name)) for name in names] for row in rows)
    return text.getvalue().removesuffix("\n")


def as_dataset(rows: Sequence[Row]) -> "xarray.Dataset":
    """Return a table along the dimension `row`, with the job keys as coordinates."""
    import xarray

    table = xarray.Dataset({name: ("row", column) for name, column in columns_of(rows).items()})
    return table.set_coords([name for name in (*CURVE_FIELDS, "t", "tau") if name in table])


def rows_of(dataset: "xarray.Dataset") -> list[Row]:
    """Return the rows of a table that `as_dataset` made."""
    columns = {str(name): dataset[name].to_numpy().tolist() for name in dataset.variables}
    return [
        cast(Row, dict(zip(columns, map(_restored, columns, values), strict=True)))
        for values in zip(*columns.values(), strict=True)
    ]


def _restored(name: str, value: Any) -> Any:
    """Undo what an array does to a column: NaN or "" for None, and floats for integers."""
    if value == "" or value != value:
        return None
    return int(value) if name in _WHOLE_NUMBERS else value


def _csv_value(value: Any) -> Any:
    """Return a value as it is safe to write into a CSV file."""
    if isinstance(value, list | dict):
        return json.dumps(value)
    # A spreadsheet would run this text as a formula.
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"
    return value.replace("\r", " ") if isinstance(value, str) else value
