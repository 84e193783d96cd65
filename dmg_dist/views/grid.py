"""A table of results, unfolded to one dimension for each key that was swept."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from dmg_dist.errors import InputError
from dmg_dist.inputs.values import suggest
from dmg_dist.records.columns import CURVE_FIELDS
from dmg_dist.records.settings import setting, varying
from dmg_dist.views.formats import holds_rows, rows_of

if TYPE_CHECKING:
    from xarray import Dataset

_KEYS = (*CURVE_FIELDS, "t", "tau", "levels", "level", "nu")
# Where two keys say the same, one of these gives way to the other.
_DERIVED = ("tau", "method", "lazy", "bond", "cut", "theta")
_MOST_CELLS = 4_000_000


def grid(rows: "Dataset", keys: Sequence[str] | str | None = None) -> "Dataset":
    """Give results one dimension for each key that was swept, in place of `row`.

    Args:
        rows: The table from `predict`, `submit` or `open_results`.
        keys: The dimensions. By default they are the keys that vary, without those that follow
            from the others, such as t in a sweep over n and tau.

    Returns:
        The same fields on that grid. A combination that has no row holds NaN, or an empty text.

    Raises:
        InputError: The keys do not tell all rows apart, or the grid would be too large.

    Example:
        >>> found = dmg_dist.grid(dmg_dist.predict(n=8, chance=[0.25, 0.75], t=[2, 4, 6]))
        >>> dict(found.excess.sizes)
        {'chance': 2, 't': 3}
    """
    import xarray

    if not holds_rows(rows) or not rows.sizes["row"]:
        raise InputError("rows: give a table from predict, submit or open_results that has rows.")
    names = [keys] if isinstance(keys, str) else list(keys or ())
    if unknown := [name for name in names if name not in _KEYS]:
        raise InputError(f"keys: {unknown[0]!r} is no key of a row. {suggest(unknown[0], _KEYS)}")
    table = rows_of(rows[[name for name in rows.variables if name in _KEYS]])
    columns = {key: [setting(row, key) for row in table] for key in names or varying(table, _KEYS)}
    if not _tell_apart(columns, len(table)):
        raise InputError(
            "keys: several rows fall on one place. Name more keys, or select fewer rows."
        )
    if not names:
        columns = _without_derived(columns, len(table))
    axes = {key: {v: i for i, v in enumerate(dict.fromkeys(own))} for key, own in columns.items()}
    shape = tuple(map(len, axes.values()))
    if math.prod(shape) > _MOST_CELLS:
        raise InputError(
            f"keys: the grid would have {math.prod(shape):,} places. Select fewer rows."
        )
    source = np.full(shape, -1)
    places = tuple([axes[key][value] for value in own] for key, own in columns.items())
    source[places] = np.arange(len(table)) if places else 0
    found = xarray.Dataset(coords={key: _coordinate(key, list(own)) for key, own in axes.items()})
    for name in (name for name in rows.variables if name not in axes):
        values = rows[name].to_numpy()
        if name in rows.coords and not varying(table, [str(name)]):
            found.coords[name] = values[0]
            continue
        if source.min() < 0:
            values = np.append(values, "" if values.dtype == object else np.nan)
        (found.coords if name in rows.coords else found)[name] = (list(axes), values[source])
    return found


def _tell_apart(columns: dict[str, list[Any]], count: int) -> bool:
    return count == 1 or len(set(zip(*columns.values(), strict=True))) == count


def _without_derived(columns: dict[str, list[Any]], count: int) -> dict[str, list[Any]]:
    """Drop each key that the others make needless, first those with the most values."""
    others = [key for key in columns if key not in _DERIVED]
    order = [*(key for key in _DERIVED if key in columns), *reversed(others)]
    for key in sorted(order, key=lambda key: (key != "method", -len(set(columns[key])))):
        rest = {name: own for name, own in columns.items() if name != key}
        columns = rest if _tell_apart(rest, count) else columns
    return columns


def _coordinate(key: str, values: list[Any]) -> list[Any]:
    """Rows hold `doped` as text, since it may name edges. Counts are more useful as numbers."""
    if key == "doped" and all(str(value).isdigit() for value in values):
        return list(map(int, values))
    blank = "" if any(isinstance(value, str) for value in values) else math.nan
    return [blank if value is None else value for value in values]
