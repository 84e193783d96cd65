"""The key `subsystem`: sets of modes, as users write them and as rows name them.

A set has one label, such as "0-3,8". Ranges are inclusive, as for every key.
"""

import functools
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

from dmg_dist.errors import InputError
from dmg_dist.inputs import values

_RUN = re.compile(r"(\d+)\s*-\s*(\d+)")
_BETWEEN_SETS = re.compile(r";|[\])}]\s*,?\s*[\[({]")
_WANTED = 'a set of modes, such as "0,2,5", "0-3,8" or "0:10:2"'
# From this many on, evenly spaced modes are named by their range.
_LEAST_SPACED = 5
_parse_mode = partial(values.parse_integer, low=0, high=10**7 - 1)


def parse_subsystems(value: object, key: str) -> tuple[str, ...]:
    """Return the label of each set. A list is one set if it holds a number, and else several."""
    entries = _entries(value)
    sets = [entries] if any(map(_is_number, entries)) else entries
    found = [
        label_of_modes(_parse_modes(each, key))
        for given in sets
        for each in (_sets_in(given) if isinstance(given, str) else [given])
    ]
    if not found:
        raise InputError(f"{key}: it is empty. Give {_WANTED}.")
    return tuple(dict.fromkeys(found))


def label_of_modes(modes: Sequence[int]) -> str:
    """Return the label of some modes in ascending order."""
    steps = {second - first for first, second in itertools.pairwise(modes)}
    if len(modes) >= _LEAST_SPACED and len(steps) == 1 and steps != {1}:
        return f"{modes[0]}:{modes[-1]}:{min(steps)}"
    runs = itertools.groupby(enumerate(modes), key=lambda each: each[1] - each[0])
    ends = ([mode for _, mode in run] for _, run in runs)
    return ",".join(f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in ends)


@functools.lru_cache(maxsize=256)
def modes_of(label: str) -> tuple[int, ...]:
    """Return the modes that a label names, in ascending order."""
    return tuple(_parse_modes(label, "subsystem"))


def point_fields(label: str) -> dict[str, Any]:
    """Return the fields of a set's point. `cut` is its size, and says all about the first modes."""
    modes = modes_of(label)
    return {"cut": len(modes)} | ({"subsystem": label} if modes[-1] >= len(modes) else {})


def _entries(value: Any) -> list[object]:
    value = value.tolist() if hasattr(value, "tolist") else value
    if _is_number(value) or isinstance(value, str):
        return [value]
    return list(itertools.islice(value, values.MAX_LIST_LENGTH + 1))


def _is_number(value: object) -> bool:
    """Whatever is neither text nor a list is read as a number, or refused as one."""
    return isinstance(value, Mapping | bytes) or not isinstance(value, Iterable)


def _sets_in(text: str) -> list[str]:
    return [each for each in _BETWEEN_SETS.split(values.tidy(text)) if each.strip()]


def _parse_modes(given: object, key: str) -> list[int]:
    modes: list[int] = []
    for entry in _entries(given):
        if not (_is_number(entry) or isinstance(entry, str)):
            values.refuse(key, given, f"{_WANTED}. Give several sets as a list of lists")
        if isinstance(entry, str):
            for piece in filter(str.strip, values.tidy(entry).strip("[](){} ").split(",")):
                modes += _parse_piece(piece.strip(), key)
                _check_count(modes, key)
        else:
            modes.append(_parse_mode(entry, key))
    _check_count(modes, key)
    if not modes:
        raise InputError(f"{key}: a set is empty. Give at least one mode, or cut = 0.")
    if twice := [mode for mode, count in Counter(modes).items() if count > 1]:
        raise InputError(
            f"{key}: mode {twice[0]} is in one set twice. Name it once, or separate sets with "
            'a semicolon, as in "0,1;0,2".'
        )
    return sorted(modes)


def _parse_piece(piece: str, key: str) -> Sequence[int]:
    if run := _RUN.fullmatch(piece):
        first, last = (_parse_mode(end, key) for end in run.groups())
        if first > last:
            values.refuse(key, piece, f"an ascending range. Write {last}-{first}")
        return range(first, last + 1)[: values.MAX_LIST_LENGTH + 1]
    if not re.fullmatch(r"[-+\d.e:\s]+", piece):
        values.refuse(key, piece, _WANTED)
    return values.parse_list(piece, key, _parse_mode)


def _check_count(modes: Sequence[int], key: str) -> None:
    if len(modes) > values.MAX_LIST_LENGTH:
        raise InputError(
            f"{key}: a set has more than {values.MAX_LIST_LENGTH:,} modes. Give fewer, or use cut."
        )
