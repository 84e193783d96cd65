"""Selecting result rows by job keys, as in `dmg query -n 16,32 -k 2`."""

import difflib
import math
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any, cast

from dmg_dist.circuits.dopant_file import label_spellings, wanted_labels
from dmg_dist.circuits.protocols import PROTOCOLS
from dmg_dist.errors import InputError
from dmg_dist.inputs.values import parse_choice, suggest, tidy
from dmg_dist.job.circuit_key import wanted_circuit
from dmg_dist.job.graph_keys import has_label, wanted_label
from dmg_dist.job.keys import FILTER_KEYS, key_name
from dmg_dist.job.own_quantity import label_of
from dmg_dist.job.quantities import QUANTITIES
from dmg_dist.job.quantities.base import Quantity
from dmg_dist.records.row import Row, cell


def row_filter(filters: Mapping[str, object]) -> Callable[[Row], bool]:
    """Return a test that a row passes if, for every key, it has one of the values given."""
    given = [(key_name(key), value) for key, value in filters.items() if value is not None]
    wanted = {key: _wanted_values(key, value) for key, value in given}
    return lambda row: all(_matches(row, key, values) for key, values in wanted.items())


def _wanted_values(key: str, written: object) -> set[Any]:
    if key not in FILTER_KEYS:
        raise InputError(f"{key}: rows cannot be filtered by it. {suggest(key, FILTER_KEYS)}")
    if key == "dopant":
        return wanted_labels(written, key)
    if key in ("graph", "doped"):
        return {wanted_label(written, key)}
    if key == "state":
        # Not `parse_list`, to which a comma before a 0 looks like a decimal comma.
        names = written.split(",") if isinstance(written, str) else cast(Iterable[str], written)
        return set(map(tidy, names))
    if key == "circuit":
        return {wanted_circuit(written, key)}
    if key == "quantity":
        # A label of a user's quantity has commas between its parentheses.
        asked = re.split(r"[,;](?![^()]*\))", written) if isinstance(written, str) else written
        return set(map(_quantity_label, asked if isinstance(asked, Iterable) else [asked]))
    return set(FILTER_KEYS[key].read(written, key, many=key != "observable"))


def _quantity_label(value: object) -> str:
    """Any name may be that of a user's quantity, unless it is nearly one of ours."""
    if isinstance(value, Quantity):
        return tidy(label_of(value))
    label = tidy(value).strip("[]")
    near = difflib.get_close_matches(word := re.sub("[ -]", "_", label), QUANTITIES, cutoff=0.85)
    is_ours = word in near or any(name not in word for name in near)
    return parse_choice(label, "quantity", QUANTITIES) if is_ours else label


def _matches(row: Row, key: str, values: Iterable[Any]) -> bool:
    if key == "tau" and row.get("t") is None:
        return False
    if key == "tau" and (scale := cell(row, "depth_scale")):
        return any(int(tau * scale + 0.5) == row["t"] for tau in values)
    if key == "tau":
        kind = PROTOCOLS[row["protocol"]]
        protocol = kind(**{name: cell(row, name) for name in kind().settings()})
        return any(protocol.depth_at(tau, row["n"]) == row["t"] for tau in values)
    found = row.get(key)
    if key == "floquet":
        found = bool(found)
    if key == "chance" and found is None:
        found = 0.5 if row.get("lazy") else 1.0
    if key == "quantity":
        return tidy(found) in values or tidy(found).partition("(")[0] in values
    if key in ("graph", "doped", "circuit"):
        return any(has_label(found, label) for label in values)
    if key == "state":
        found = found or ("ghz" if row["quantity"] == "shadow" else "vacuum")
    if key == "placement" and row["protocol"] == "localized":
        found = found or "after"
    if key == "dopant":
        return not label_spellings(found, row.get("theta")).isdisjoint(values)
    if isinstance(found, float):
        # Tables show six digits, and users copy them.
        return any(math.isclose(found, value, rel_tol=1e-5) for value in values)
    return found in values
