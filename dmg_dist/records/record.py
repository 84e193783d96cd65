"""Records, and the one place where they are flattened to the columns of a row."""

import dataclasses
import functools
from collections.abc import Sequence
from enum import Enum
from typing import Any, cast, get_args, get_type_hints

from dmg_dist.numerics.scaled import Scaled
from dmg_dist.records.row import Row


class Record:
    """The base of every typed result: a frozen dataclass whose fields become columns, in order.

    A `Scaled` field gives two columns, `name` and `log10_name`, since the logarithm outlasts the
    range of a double. A field that holds another record gives that record's columns, or none if
    it is None. A field called `labels` holds columns already. Where a column occurs twice, the
    later value wins.
    """

    def columns(self) -> dict[str, Any]:
        """Return the flattened fields. Only `flatten` and overriding methods call this."""
        columns: dict[str, Any] = {}
        kind: type = type(self)
        for name, is_scaled, may_be_left_out in _layout(kind):
            value = getattr(self, name)
            if isinstance(value, Record):
                columns |= value.columns()
            elif name == "labels":
                columns |= value
            elif value is not None or not may_be_left_out:
                plain = value.value if isinstance(value, Enum) else value
                columns |= scaled_columns(name, value) if is_scaled else {name: plain}
        return columns


def optional() -> Any:
    """Declare a field that is None by default, and that has no column while it is None."""
    return dataclasses.field(default=None, metadata={"optional": True})


def flatten(*parts: Record | Row | None) -> Row:
    """Join labels and records into one row of output."""
    row: dict[str, Any] = {}
    for part in parts:
        row |= part.columns() if isinstance(part, Record) else part or {}
    return cast(Row, row)


def with_notes(row: Row, notes: Sequence[str]) -> Row:
    """Return a row with these sentences after its own note."""
    return row | {"note": " ".join(filter(None, [row.get("note"), *notes]))} if notes else row


def scaled_columns(name: str, number: Scaled | None) -> dict[str, float | None]:
    """Return a number as a double and as a decimal logarithm, each None where it cannot be."""
    double, logarithm = (None, None) if number is None else (number.to_float(), number.log10())
    return {name: double, f"log10_{name}": logarithm}


@functools.cache
def _layout(kind: Any) -> list[tuple[str, bool, bool]]:
    """Return each field's name, whether it is `Scaled`, and whether None leaves it out."""
    hints, layout = get_type_hints(kind), []
    for field in dataclasses.fields(kind):
        types = (hints[field.name], *get_args(hints[field.name]))
        nested = any(isinstance(each, type) and issubclass(each, Record) for each in types)
        layout.append((field.name, Scaled in types, nested or "optional" in field.metadata))
    return layout
