"""Single draws as an xarray table, as CSV or JSON, and as a summary for a terminal."""

import textwrap
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from dmg_dist.records.columns import CURVE_FIELDS, columns_of
from dmg_dist.records.draws import PointDraws
from dmg_dist.records.row import Row
from dmg_dist.views.formats import as_csv, as_json
from dmg_dist.views.tables import as_table
from dmg_dist.views.wording import caption

if TYPE_CHECKING:
    import xarray

_NUMBERS = ("value", "log10_value", "excess")
_LINES_AT_ONCE = 5000


def draws_dataset(points: Sequence[PointDraws]) -> "xarray.Dataset":
    """Return arrays [point, draw]. A point that has fewer draws than another ends in NaN."""
    import xarray

    sizes = [len(point.value) for point in points]
    arrays = {name: np.full((len(points), max(sizes)), np.nan) for name in _NUMBERS}
    for name, array in arrays.items():
        for row, point in enumerate(points):
            array[row, : sizes[row]] = getattr(point, name)
    labels = columns_of([cast(Row, {**p.labels, "meaning": p.meaning}) for p in points])
    # A seed may take all 64 bits.
    labels["seed"] = np.array([point.labels.get("seed") for point in points], dtype=np.uint64)
    coordinates = {name: ("point", column) for name, column in labels.items()}
    return xarray.Dataset(
        {name: (("point", "draw"), array) for name, array in arrays.items()},
        coordinates | {"draw": ("draw", np.arange(max(sizes)))},
    )


def holds_draws(table: Any) -> bool:
    """Say whether this is a table that `draws_dataset` made, or a selection from one."""
    return {*_NUMBERS, "meaning"} <= set(getattr(table, "variables", ())) and "draw" in table.dims


def draws_in(table: Any) -> Iterator[PointDraws]:
    """Yield the points of a table that holds draws."""
    for row in range(table.sizes.get("point", 1)):
        own = table.isel(point=row, missing_dims="ignore")
        given = {name: each.item() for name, each in own.coords.items() if not each.dims}
        labels = {name: _restored(value) for name, value in given.items()}
        drawn = ~np.isnan(own.value.values)
        numbers = (own[name].values[drawn] for name in _NUMBERS)
        yield PointDraws(cast(Row, labels), given["meaning"], *numbers)


def draws_text(points: Sequence[PointDraws], format: str) -> Iterator[str]:
    """Yield CSV or JSON with a line for each draw, in pieces so that memory stays small."""
    blank = dict.fromkeys(name for point in points for name in point.labels)
    is_first = True
    for point in points:
        for start in range(0, len(point.value), _LINES_AT_ONCE):
            numbers = np.array(
                [getattr(point, n)[start : start + _LINES_AT_ONCE] for n in _NUMBERS]
            )
            listed = np.where(np.isfinite(numbers), numbers, np.array(None)).T.tolist()
            rows: list[Any] = [
                {**blank, **point.labels, "draw": draw, **dict(zip(_NUMBERS, each, strict=True))}
                for draw, each in enumerate(listed, start)
            ]
            if format == "json":
                yield ("[" if is_first else ",") + as_json(rows)[1:-2]
            else:
                yield (as_csv(rows) if is_first else as_csv(rows).partition("\n")[2]) + "\n"
            is_first = False
    yield "\n]\n" if format == "json" else ""


def draws_summary(points: Sequence[PointDraws], width: int) -> str:
    """Return the mean, spread and range of each point's values, under what one draw is."""
    blocks: dict[str, list[Any]] = {}
    for point in points:
        with np.errstate(all="ignore"):
            numbers = [
                point.value.mean(),
                point.value.std(),
                *np.quantile(point.value, [0, 0.5, 1]),
            ]
        names = ("mean", "spread", "least", "median", "most")
        row: dict[str, Any] = {"t": point.labels.get("t"), "draws": len(point.value)}
        row |= dict(zip(names, map(float, numbers), strict=True))
        title = caption(point.labels, (*CURVE_FIELDS, "seed"))
        check = " The draws match the store." * bool(point.labels.get("checked"))
        blocks.setdefault(textwrap.fill(f"{title}. {point.meaning}{check}", width), []).append(row)
    return "\n\n".join(
        f"{head}\n{as_table(rows, width, list(rows[0]))}" for head, rows in blocks.items()
    )


def _restored(value: Any) -> Any:
    """Undo what an array does to a label: NaN or "" for None, and floats for whole numbers."""
    if value == "" or value != value:
        return None
    return int(value) if isinstance(value, float) and value.is_integer() else value
