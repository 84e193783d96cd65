"""Job keys as filters on result rows."""

import math
from collections.abc import Callable, Iterable, Mapping
from pathlib import PurePath
from typing import Any

from dmg_dist.circuits.protocols import PROTOCOLS
from dmg_dist.errors import InputError
from dmg_dist.inputs.values import parse_list, suggest, tidy
from dmg_dist.job.keys import KEYS, key_name
from dmg_dist.records.row import Row

FILTER_KEYS = (
    *("quantity", "protocol", "method", "n", "k", "t", "tau", "dopant", "theta", "lazy"),
    *("symmetrised", "group", "bond", "density", "patch", "cut", "observable", "inverse", "status"),
)


def row_filter(filters: Mapping[str, Any]) -> Callable[[Row], bool]:
    """Return a test for rows that match every key, in any of its values."""
    wanted = {
        key_name(key): _values(key_name(key), value)
        for key, value in filters.items()
        if value is not None
    }
    return lambda row: all(_matches(row, key, values) for key, values in wanted.items())


def _values(key: str, written: Any) -> set[Any]:
    if key not in FILTER_KEYS:
        raise InputError(f"{key}: rows cannot be filtered by it. {suggest(key, FILTER_KEYS)}")
    if key == "dopant":
        return set(parse_list(written, key, lambda value, _: tidy(PurePath(value).name)))
    if key == "status":
        return set(parse_list(written, key, lambda value, _: tidy(value)))
    if KEYS[key].metavar == "LIST":
        return set(KEYS[key].parse(written, key))
    return set(parse_list(written, key, KEYS[key].parse))


def _matches(row: Row, key: str, values: Iterable[Any]) -> bool:
    if key == "tau":
        kind = PROTOCOLS[row["protocol"]]
        scale = kind(**{name: row[name] for name in vars(kind())}).depth_scale(row["n"])
        return any(int(tau * scale + 0.5) == row["t"] for tau in values)
    found = row.get(key)
    if key == "dopant":
        return any(name in values for name in (tidy(found), tidy(found).rpartition("#")[0]))
    if isinstance(found, float):
        # Tables show six digits, and users copy them.
        return any(math.isclose(found, value, rel_tol=1e-5) for value in values)
    return found in values
