"""The parts of a sweep that describe nothing, such as a subsystem larger than the system."""

from dataclasses import dataclass
from typing import Any

from dmg_dist.records.exact import ExactStatus
from dmg_dist.records.record import Record
from dmg_dist.records.row import Row


@dataclass(frozen=True)
class Misfit(Record):
    """A combination of keys that cannot exist. It gets a row, and the rest of its sweep runs.

    Attributes:
        labels: The keys that place it in the sweep.
        note: Which key does not fit, and what would.
    """

    labels: Row
    note: str

    def columns(self) -> dict[str, Any]:
        """Return the labels, the status `impossible` and the note."""
        return {**super().columns(), "status": ExactStatus.IMPOSSIBLE.value}
