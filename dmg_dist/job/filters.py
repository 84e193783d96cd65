"""Selecting result rows by job keys, as in `dmg query -n 16,32 -k 2`."""

import difflib
import functools
import math
import os
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from dmg_dist.circuits.dopant_file import label_spellings, wanted_labels
from dmg_dist.circuits.protocols import PROTOCOLS
from dmg_dist.errors import InputError
from dmg_dist.inputs.values import parse_choice, suggest, tidy
from dmg_dist.job.case import digest_of
from dmg_dist.job.circuit_key import wanted_circuit
from dmg_dist.job.graph_keys import has_label, wanted_label
from dmg_dist.job.key_labels import label_of_value
from dmg_dist.job.keys import FILTER_KEYS, key_name
from dmg_dist.job.lists import Repeated, entries_of
from dmg_dist.job.own_quantity import label_of
from dmg_dist.job.quantities import QUANTITIES
from dmg_dist.job.quantities.base import Quantity
from dmg_dist.job.state_keys import GivenState
from dmg_dist.records.row import Row, cell
from dmg_dist.records.settings import setting

_FILE_KEYS = ("graph", "doped", "dopant", "state", "circuit")


def row_filter(filters: Mapping[str, object]) -> Callable[[Row], bool]:
    """Return a test that a row passes if, for every key, it has one of the values given."""
    given = [(key_name(key), value) for key, value in filters.items() if value is not None]
    wanted = {key: _wanted_values(key, value) for key, value in given}
    return lambda row: all(_matches(row, key, values) for key, values in wanted.items())


def _wanted_values(key: str, written: object) -> set[Any]:
    if key not in FILTER_KEYS:
        raise InputError(f"{key}: rows cannot be filtered by it. {suggest(key, FILTER_KEYS)}")
    if key == "ranges":
        raise InputError("ranges: rows hold it only in their circuit's hash. Filter by circuit.")
    if key in _FILE_KEYS:
        return {wanted for entry in _entries(written, key) for wanted in _spellings(entry, key)}
    if key == "quantity":
        # A label of a user's quantity has commas between its parentheses.
        asked = re.split(r"[,;](?![^()]*\))", written) if isinstance(written, str) else written
        return set(map(_quantity_label, asked if isinstance(asked, Iterable) else [asked]))
    return set(FILTER_KEYS[key].read(written, key, many=key not in ("observable", "subsystem")))


def _entries(written: object, key: str) -> list[object]:
    """Return the values that a filter lists. Unlike in a job, they need not be files any more."""
    if isinstance(written, Repeated):
        return [entry for text in written for entry in _entries(text, key)]
    if isinstance(written, str):
        # The name of a file may hold a comma.
        return [written] if _is_file(written) else entries_of(written, key) or [written]
    try:
        _parsed(written, key)
    except InputError:
        return entries_of(written, key) or [written]
    return [written]


def _spellings(entry: object, key: str) -> set[Any]:
    """Return what selects the rows of one value: its name, and its content if that can be read."""
    is_text = isinstance(entry, str | Path)
    found: set[Any] = {tidy(Path(entry).name)} if isinstance(entry, str | Path) else set()
    if key == "state":
        with suppress(InputError):
            found.add(_parsed(entry, key))
        return found
    if not is_text or _is_file(entry):
        with suppress(InputError):
            label = tidy(label_of_value(key, _parsed(entry, key)))
            found.add(label[max(label.rfind("#"), 0) :])
    if key == "dopant":
        return found | (wanted_labels([entry], key) if is_text else set())
    if "#" in str(entry) and is_text:
        return found | {"#" + tidy(entry).rpartition("#")[2]}
    return found | {(wanted_circuit if key == "circuit" else wanted_label)(entry, key)}


def _parsed(entry: object, key: str) -> Any:
    return FILTER_KEYS[key].parse(entry, key, Path())


def _is_file(entry: object) -> bool:
    return isinstance(entry, str | Path) and os.path.isfile(os.path.expanduser(entry))  # noqa: PTH111, PTH113


@functools.lru_cache(maxsize=1024)
def _state_label(given: GivenState, n: int, is_shadow: bool) -> str | None:
    """Return the label that rows of this state have on n qubits; None if it does not fit."""
    with suppress(InputError):
        if is_shadow:
            return f"#{digest_of(given.stim_text(n))[:6]}"
        return state.label if (state := given.input_state(n)) else "vacuum"
    return None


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
    if key == "cut" and row.get("subsystem"):
        return False  # The key asks for the first qubits, and this row's cut is only a size.
    found = setting(row, key)
    if key == "quantity":
        return tidy(found) in values or tidy(found).partition("(")[0] in values
    if key in ("graph", "doped", "circuit"):
        return any(has_label(found, label) for label in values)
    if key == "state":
        given = (each for each in values if isinstance(each, GivenState))
        is_shadow = row["quantity"] == "shadow"
        return found in values or any(_state_label(g, row["n"], is_shadow) == found for g in given)
    if key == "dopant":
        spellings = label_spellings(found, row.get("theta"))
        return not spellings.isdisjoint(values) or any(has_label(found, v) for v in values)
    if isinstance(found, float):
        # Tables show six digits, and users copy them.
        return any(math.isclose(found, value, rel_tol=1e-5) for value in values)
    return found in values
