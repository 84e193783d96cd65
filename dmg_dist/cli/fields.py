"""Checking the names in --fields. A field that some result can have is allowed for all."""

from collections.abc import Iterator, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

from dmg_dist.errors import InputError
from dmg_dist.inputs.values import suggest
from dmg_dist.job.keys import FILTER_KEYS
from dmg_dist.job.point import Point
from dmg_dist.records.columns import CORE_FIELDS, CURVE_FIELDS
from dmg_dist.records.record import Record
from dmg_dist.records.row import Row

_PACKAGE = Path(__file__).parents[1]
# The columns that are neither a key nor a field of a record.
_COMPUTED = (
    *("depth_scale", "doped_edges", "circuit_name", "fit"),
    *("approximate_excess", "approximate_excess_error"),
)


def field_names(fields: str | None, rows: Sequence[Row]) -> list[str]:
    """Return the names in a comma-separated list, or raise InputError for one that is no field."""
    names = [name.strip() for name in (fields or "").split(",") if name.strip()]
    known = {*CORE_FIELDS, *CURVE_FIELDS, *FILTER_KEYS, *Point._fields, *_COMPUTED}
    known.update(rows[0] if rows else ())
    for name in names:
        if name not in known:
            known.update(_fields_of(Record))
        if name not in known:
            _import_all_records()
            known.update(_fields_of(Record))
        if name not in known:
            raise InputError(f"fields: no result has {name!r}. {suggest(name, sorted(known))}")
    return names


def _fields_of(kind: Any) -> Iterator[str]:
    for field in getattr(kind, "__dataclass_fields__", {}).values():
        yield field.name
        if "Scaled" in str(field.type):
            yield f"log10_{field.name}"
    for derived in kind.__subclasses__():
        yield from _fields_of(derived)


def _import_all_records() -> None:
    """Import the solvers and statistics that define results. That is slow, so it comes last."""
    for folder in ("records", "stats", "theory"):
        for file in (_PACKAGE / folder).rglob("*.py"):
            if "@dataclass" in file.read_text(encoding="utf-8"):
                parts = file.relative_to(_PACKAGE.parent).with_suffix("").parts
                import_module(".".join(parts).removesuffix(".__init__"))
