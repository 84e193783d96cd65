"""The key `ranges`: where the free parameters of another library's circuit are uniform."""

import math
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path

from dmg_dist.errors import InputError
from dmg_dist.inputs import values
from dmg_dist.inputs.text import undo_typography
from dmg_dist.job.operation_tables import angle_range

_OTHERS = "*"
_ENTRY = re.compile(r"""\s*["']?([^=:"',]+?)["']?\s*[=:]\s*(\[[^\]]*\]|[^,\[]+)\s*(?:,|$)""")
_WANTED = "a range such as [0, 0.1], or a table such as {a = [0, 0.1], b = 0.3}"


@dataclass(frozen=True)
class ParameterRanges:
    """Ranges by name. A vector's name stands for its entries, and "*" for all other parameters."""

    entries: tuple[tuple[str, tuple[float, float]], ...] = ()

    def __str__(self) -> str:
        return ",".join(f"{name}={low:g}:{high:g}" for name, (low, high) in self.entries)

    def range_of(self, parameter: str) -> tuple[float, float]:
        """Return the range of the most specific name that covers a parameter."""
        known = dict(self.entries)
        return next((known[x] for x in _names_of(parameter) if x in known), (0.0, 2 * math.pi))

    def check_names(self, parameters: Collection[str]) -> None:
        """Raise InputError if a range belongs to none of these parameters."""
        if self.entries and not parameters:
            raise InputError("ranges: the circuit has no named free parameter. Remove ranges.")
        known = {name for parameter in parameters for name in _names_of(parameter)}
        for name, _ in self.entries:
            if name not in known:
                stems = sorted({each.partition("[")[0] for each in parameters})[:20]
                hint = values.suggest(name, stems)
                raise InputError(f"ranges: the circuit has no parameter {name[:60]!r}. {hint}")


def parse_ranges(value: object, key: str, folder: Path) -> ParameterRanges:
    """Read one range for all parameters, or a table of them. A single angle fixes a parameter."""
    if isinstance(value, ParameterRanges):
        return value
    table = _table_in(value, key) if isinstance(value, str) else value
    entries = {}
    for name, ends in (table if isinstance(table, Mapping) else {_OTHERS: table}).items():
        try:
            low, high = angle_range(ends)
        except InputError:
            values.refuse(key, ends, f"{_WANTED}, with low <= high")
        entries[str(getattr(name, "name", name))] = low, high
    return ParameterRanges(tuple(sorted(entries.items())))


def _names_of(parameter: str) -> list[str]:
    """Return w[1][2], w[1], w and "*", for the first of these."""
    stems = [parameter[: mark.start()] for mark in re.finditer(r"\[", parameter)]
    return [parameter, *reversed(stems), _OTHERS]


def _table_in(text: str, key: str) -> object:
    """Read a flag's text, in which names and angles such as pi/8 need no quotes."""
    text = undo_typography(text).strip().removeprefix("{").removesuffix("}")
    if not re.search(r"[=:]", text):
        return _ends_in(text)
    if _ENTRY.sub("", text).strip():
        values.refuse(key, text, _WANTED)
    return {name: _ends_in(ends) for name, ends in _ENTRY.findall(text)}


def _ends_in(text: str) -> object:
    ends = [
        each.strip(" \"'") for each in text.strip().removeprefix("[").removesuffix("]").split(",")
    ]
    return ends if len(ends) > 1 else ends[0]
