"""Rows for other programs: JSON, CSV and xarray."""

import csv
import io
import json
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, cast

from dmg_dist.records.columns import CORE_FIELDS, CURVE_FIELDS, columns_of
from dmg_dist.records.row import Row
from dmg_dist.views import notebook
from dmg_dist.views.html_tables import html_tables
from dmg_dist.views.markup import Html, folded, joined, text

if TYPE_CHECKING:
    import xarray

_NOTEBOOK_ROWS = 60
_WHOLE_NUMBERS = ("n", "k", "t", "cut", "bond", "patch", "levels", "samples", "nu", "level")
_TYPES = dict.fromkeys(_WHOLE_NUMBERS, int) | {"floquet": bool}


def as_json(rows: Sequence[Row]) -> str:
    """Return a JSON list with one row on each line."""
    return "[" + ",".join(f"\n{json.dumps(row, allow_nan=False)}" for row in rows) + "\n]"


def as_csv(rows: Sequence[Row]) -> str:
    """Return CSV text with a header line."""
    content = io.StringIO()
    writer = csv.writer(content, lineterminator="\n")
    names = list(rows[0]) if rows else list(CORE_FIELDS)
    writer.writerow(names)
    writer.writerows([_csv_value(row.get(name)) for name in names] for row in rows)
    return content.getvalue().removesuffix("\n")


def as_dataset(rows: Sequence[Row]) -> "xarray.Dataset":
    """Return a table along the dimension `row`, with the job keys as coordinates."""
    return dataset_of(columns_of(rows))


def dataset_of(columns: Mapping[str, Any]) -> "xarray.Dataset":
    """Return that table from an array for each field."""
    import xarray

    table = xarray.Dataset({name: ("row", column) for name, column in columns.items()})
    notebook.show_as_html(xarray.Dataset, _notebook_html)
    return table.set_coords([name for name in (*CURVE_FIELDS, "t", "tau") if name in table])


def holds_rows(dataset: Any) -> bool:
    """Say whether this is a table of results that still has the shape that `as_dataset` gave it."""
    variables = getattr(dataset, "variables", {})
    is_table = all(variable.dims == ("row",) for variable in variables.values())
    return is_table and variables.keys() >= {*CORE_FIELDS}


def rows_of(dataset: "xarray.Dataset") -> list[Row]:
    """Return the rows of a table that `as_dataset` made."""
    columns = {str(name): dataset[name].to_numpy().tolist() for name in dataset.variables}
    return [
        cast(Row, dict(zip(columns, map(_restored, columns, values), strict=True)))
        for values in zip(*columns.values(), strict=True)
    ]


def _notebook_html(dataset: "xarray.Dataset") -> str:
    """Show our rows as tables, above xarray's own view. Any other dataset gets only that view."""
    usual = Html(dataset._repr_html_())
    if not holds_rows(dataset) or not dataset.sizes["row"]:
        return usual
    shown, rest = dataset.isel(row=slice(_NOTEBOOK_ROWS)), dataset.sizes["row"] - _NOTEBOOK_ROWS
    more = [text("p", f"{rest:,} more rows: see .to_dataframe().")] if rest > 0 else []
    try:
        return joined(html_tables(rows_of(shown)), more, folded("All fields", usual))
    except (KeyError, TypeError, ValueError):  # The user has dropped or changed columns.
        return usual


def _restored(name: str, value: Any) -> Any:
    """Undo what an array does to a column: NaN or "" for None, and floats for the rest."""
    if value == "" or value != value:
        return None
    return _TYPES[name](value) if name in _TYPES else value


def _csv_value(value: Any) -> Any:
    """Return a value as it is safe to write into a CSV file."""
    if isinstance(value, list | dict):
        return json.dumps(value)
    # A spreadsheet would run this text as a formula.
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"
    return value.replace("\r", " ") if isinstance(value, str) else value
