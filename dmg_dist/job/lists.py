"""Lists for the keys whose single value may itself be a list or hold commas, such as `graph`.

Whatever can be read as one value is one value: a list of edges, a matrix, "fsim(0.3,0.1)". Only
otherwise is it taken apart, so the parsers of single values need not know about lists.
"""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from dmg_dist.errors import InputError
from dmg_dist.inputs import values
from dmg_dist.inputs.libraries import is_one_operation

_EDGE = re.compile(r"\s*\d+\s*-\s*\d+\s*")
_ANGLE = re.compile(r"\s*-?(?:[\d.]+(?:e-?\d+)?|[\d.*]*pi[\d/]*)\s*")
_RANGE = re.compile(r"\s*[\d.]+%?(?:\s*:\s*[\d.]+%?){1,2}\s*")
_NUMBERS_IN_BRACKETS = re.compile(r"\s*\[[\d\s,:%]*\]\s*")


class Repeated(tuple[str, ...]):
    """The texts of a flag that was given several times. They never join to form one value."""


def one_or_several(value: object, key: str, parse: values.Parser[Any]) -> list[Any]:
    """Return the one value that `value` is, or else each of the values that it lists."""
    if isinstance(value, Repeated):
        return [each for text in value for each in one_or_several(text, key, parse)]
    if isinstance(value, Iterator):
        value = list(value)
    try:
        return [parse(value, key)]
    except InputError as error:
        as_one = error
    found, faults = [], []
    for entry in entries_of(value, key):
        try:
            found.append(parse(entry, key))
        except InputError as error:
            faults.append(error)
        # If not even the first few entries make sense alone, it was meant as one value.
        if faults and (found or len(faults) > 8):
            break
    if not found:
        raise as_one
    if faults:
        raise faults[0]
    return found


def entries_of(value: object, key: str) -> list[object]:
    """Take a list or a text apart, and expand its ranges. Edges side by side stay together."""
    if isinstance(value, str):
        listed: list[Any] = _pieces(value)
    elif isinstance(value, list | tuple | range | set | frozenset):
        listed = list(value[: values.MAX_LIST_LENGTH + 1] if isinstance(value, range) else value)
    else:
        listed = list(value) if isinstance(value, np.ndarray) and value.ndim in (1, 3) else []
    if any(isinstance(entry, Mapping) for entry in listed):
        return []  # These are the operations of one circuit.
    if key == "circuit" and any(map(is_one_operation, listed)):
        return []
    entries: list[object] = []
    for entry in listed:
        if entries and _belong_together(entries[-1], entry):
            entries[-1] = f"{entries[-1]},{entry}"
        elif isinstance(entry, str) and _RANGE.fullmatch(entry):
            unit = "%" * ("%" in entry)
            entries += values.parse_list(entry.replace("%", ""), key, lambda v, _: f"{v}{unit}")  # noqa: B023
        else:
            entries.append(entry)
        if len(entries) > values.MAX_LIST_LENGTH:
            raise InputError(f"{key}: more than {values.MAX_LIST_LENGTH:,} values. Give fewer.")
    return entries


def _pieces(text: str) -> list[str]:
    """Split a line at the commas that no bracket encloses."""
    if "\n" in text.strip():
        return []
    if _NUMBERS_IN_BRACKETS.fullmatch(text):
        text = text.strip().strip("[]")
    pieces, depth, start = [], 0, 0
    for mark in re.finditer(r"[,()\[\]{}]", text):
        depth += (mark[0] in "([{") - (mark[0] in ")]}")
        if mark[0] == "," and not depth:
            pieces.append(text[start : mark.start()])
            start = mark.end()
    return [piece.strip() for piece in (*pieces, text[start:]) if piece.strip()]


def _belong_together(before: object, entry: object) -> bool:
    """Say whether `entry` is a further edge of a list, or a further angle as in "fsim:0.3,0.1"."""
    if not (isinstance(before, str) and isinstance(entry, str)):
        return False
    if _EDGE.fullmatch(entry):
        return bool(_EDGE.fullmatch(before.rpartition(",")[2]))
    return bool(re.match(r"[A-Za-z_]+:", before) and _ANGLE.fullmatch(values.tidy(entry)))
