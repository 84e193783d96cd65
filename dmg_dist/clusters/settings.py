"""The keys of a cluster file, read as people write them."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from dmg_dist.clusters.base import WORKER_OVERHEAD
from dmg_dist.errors import InputError
from dmg_dist.inputs.values import parse_duration, parse_integer, refuse, suggest, tidy

MOST_WORKERS = 100_000
_MEMORY = re.compile(r"(\d{1,9}(?:\.\d*)?) ?([mgt])i?b?")
# What dask-jobqueue calls these keys.
_DASK_NAMES = {
    "queue": "partition",
    "project": "account",
    "job_script_prologue": "prologue",
    "job_extra_directives": "directives",
    "shared_temp_directory": "shared_directory",
}
_UNITS = {"m": 2**20, "g": 2**30, "t": 2**40}


class Scaling(NamedTuple):
    minimum: int
    maximum: int

    @property
    def adaptive(self) -> bool:
        return self.minimum < self.maximum


class Table:
    """One table of a cluster file. Every reader names its key in an error."""

    def __init__(self, values: dict[str, Any], known: Iterable[str], file: Path) -> None:
        self._file = file
        self._values: dict[str, Any] = {}
        for written, value in values.items():
            key = re.sub("[ -]", "_", tidy(written))
            if key not in known:
                hint = suggest(_DASK_NAMES.get(key, key), known)
                raise InputError(f"{written[:60]}: unknown key in {file}. {hint}")
            if key in self._values:
                raise InputError(f"{key}: given twice in {file}. Keep one.")
            self._values[key] = value

    def get(self, key: str) -> Any:
        return self._values.get(key)

    def require(self, key: str, example: str) -> None:
        if key not in self._values:
            raise InputError(f"{key}: missing from {self._file}. Add, say, {key} = {example}")

    def integer(self, key: str, default: int, most: int = MOST_WORKERS) -> int:
        return parse_integer(self._values.get(key, default), key, 1, most)

    def duration(self, key: str, default: float) -> float:
        return parse_duration(self._values.get(key, default), key)

    def memory(self, key: str, default: str) -> int:
        """Read bytes. As in Slurm, G and GB mean GiB."""
        value = self._values.get(key, default)
        match = _MEMORY.fullmatch(tidy(value))
        if match is None:
            refuse(key, value, 'an amount of memory with its unit, such as "4GiB" or "500M"')
        size = int(float(match[1]) * _UNITS[match[2]])
        if size <= WORKER_OVERHEAD:
            refuse(key, value, f"enough: Dask alone takes {WORKER_OVERHEAD // 2**20} MiB")
        return size

    def text(self, key: str, pattern: str, wanted: str) -> str | None:
        value = self._values.get(key)
        return None if value is None else checked_text(value, key, pattern, wanted)

    def lines(self, key: str) -> tuple[str, ...]:
        value = self._values.get(key, [])
        entries = [value] if isinstance(value, str) else value
        if not isinstance(entries, list) or not all(isinstance(entry, str) for entry in entries):
            refuse(key, value, "a text or a list of texts")
        return tuple(line for entry in entries for line in entry.splitlines() if line.strip())

    def path(self, key: str) -> Path | None:
        """Read a path, relative to the file. Links are kept: a venv's python is one."""
        text = self.text(key, ".+", "a path")
        return None if text is None else self._file.absolute().parent / Path(text).expanduser()

    def scaling(self, unit: str) -> Scaling:
        """Read `unit` for a fixed size, or `max_unit` and `min_unit` for an adaptive one."""
        low, high = f"min_{unit}", f"max_{unit}"
        if low not in self._values and high not in self._values:
            count = self.integer(unit, 1)
            return Scaling(count, count)
        if unit in self._values:
            raise InputError(
                f"{unit}: a fixed number excludes {low} and {high}, which make it adaptive. "
                "Keep one or the other."
            )
        self.require(high, "10")
        scaling = Scaling(self.integer(low, 1), self.integer(high, 1))
        if scaling.minimum > scaling.maximum:
            raise InputError(f"{low}: {scaling.minimum} is more than {high}. Lower it.")
        return scaling


def checked_text(value: Any, key: str, pattern: str, wanted: str) -> str:
    text = str(value).strip()
    if type(value) not in (str, int) or not text.isprintable() or not re.fullmatch(pattern, text):
        refuse(key, value, wanted)
    return text
