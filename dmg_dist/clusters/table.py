"""Read the keys of a cluster file, allowing for the different ways in which people write them."""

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


class SizeLimits(NamedTuple):
    """The least and the greatest number of Slurm jobs, or of worker pods, in a cluster."""

    minimum: int
    maximum: int

    @property
    def adaptive(self) -> bool:
        """Whether the size follows the amount of work, rather than being fixed."""
        return self.minimum < self.maximum


class ClusterTable:
    """The [slurm] or [kubernetes] table of a cluster file.

    Keys may be written in any case, with hyphens or underscores. Each method reads one key, and
    raises an InputError that names it if the value is unusable.
    """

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
        """Return the value as it was written, or None if the key is absent."""
        return self._values.get(key)

    def require(self, key: str, example: str) -> None:
        """Refuse a table without this key, and suggest `example` as its value."""
        if key not in self._values:
            raise InputError(f"{key}: missing from {self._file}. Add, say, {key} = {example}")

    def integer(self, key: str, default: int, most: int = MOST_WORKERS) -> int:
        """Read a whole number from 1 to `most`."""
        return parse_integer(self._values.get(key, default), key, 1, most)

    def duration(self, key: str, default: float) -> float:
        """Read a length of time, such as "30m" or "02:00:00", in seconds."""
        return parse_duration(self._values.get(key, default), key)

    def memory(self, key: str, default: str) -> int:
        """Read an amount of memory, in bytes. As in Slurm, G and GB mean GiB."""
        value = self._values.get(key, default)
        match = _MEMORY.fullmatch(tidy(value))
        if match is None:
            refuse(key, value, 'an amount of memory with its unit, such as "4GiB" or "500M"')
        size = int(float(match[1]) * _UNITS[match[2]])
        if size <= WORKER_OVERHEAD:
            refuse(key, value, f"enough: Dask alone takes {WORKER_OVERHEAD // 2**20} MiB")
        return size

    def text(self, key: str, pattern: str, wanted: str) -> str | None:
        """Read an optional line of text, as `checked_text` does."""
        value = self._values.get(key)
        return None if value is None else checked_text(value, key, pattern, wanted)

    def lines(self, key: str) -> tuple[str, ...]:
        """Read a text or a list of texts, and return its lines that are not blank."""
        value = self._values.get(key, [])
        entries = [value] if isinstance(value, str) else value
        if not isinstance(entries, list) or not all(isinstance(entry, str) for entry in entries):
            refuse(key, value, "a text or a list of texts")
        return tuple(line for entry in entries for line in entry.splitlines() if line.strip())

    def path(self, key: str) -> Path | None:
        """Read an optional path, relative to the cluster file.

        Symbolic links are not followed, since a virtual environment's python only works as a link.
        """
        text = self.text(key, ".+", "a path")
        return None if text is None else self._file.absolute().parent / Path(text).expanduser()

    def size_limits(self, unit: str) -> SizeLimits:
        """Read `unit` for a fixed size, or `max_unit` and `min_unit` for an adaptive one."""
        low, high = f"min_{unit}", f"max_{unit}"
        if low not in self._values and high not in self._values:
            count = self.integer(unit, 1)
            return SizeLimits(count, count)
        if unit in self._values:
            raise InputError(
                f"{unit}: a fixed number excludes {low} and {high}, which make it adaptive. "
                "Keep one or the other."
            )
        self.require(high, "10")
        limits = SizeLimits(self.integer(low, 1), self.integer(high, 1))
        if limits.minimum > limits.maximum:
            raise InputError(f"{low}: {limits.minimum} is more than {high}. Lower it.")
        return limits


def checked_text(value: object, key: str, pattern: str, wanted: str) -> str:
    """Return the value as printable text that matches the regular expression `pattern`.

    Otherwise raise an InputError that names `key` and describes the value that is `wanted`.
    """
    text = str(value).strip()
    if type(value) not in (str, int) or not text.isprintable() or not re.fullmatch(pattern, text):
        refuse(key, value, wanted)
    return text
