"""What has been reported of each point of a stream. On disk this record is named `ledger`.

The batches alone cannot say how many of them a result used, since workers draw ahead. Nor can
they show that one has been lost. This record does both.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple, Self

from dmg_dist.job.case import Point
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.records.exact import Reference
from dmg_dist.records.record import scaled_columns
from dmg_dist.store.documents import Document


class StoredExact(NamedTuple):
    """An exact mean as the store holds it: each number as a double and as a decimal logarithm.

    A logarithm loses the last digits. So a run compares with this form from the start, and gives
    the same rows whether or not it was resumed.
    """

    value: float | None
    log10_value: float | None
    excess: float | None
    log10_excess: float | None

    @classmethod
    def of(cls, exact: Reference) -> Self:
        """Return the stored form of a solver's result."""
        return cls(**scaled_columns("value", exact.value), **scaled_columns("excess", exact.excess))

    def reference(self) -> Reference:
        """Return the mean to test an estimate against. A value that was not stored is NaN."""
        value = _scaled(self.value, self.log10_value) or Scaled(math.nan)
        return Reference(value, _scaled(self.excess, self.log10_excess))


class ReportedPoint(NamedTuple):
    """The draws behind a point's published result, its latest target, and its exact value."""

    draws: int = 0
    rel_error: float | None = None
    exact: StoredExact | None = None


@dataclass
class ReportedPoints:
    """Every point of a stream that some job has asked for.

    Attributes:
        points: What was reported of each.
        exact_by: The version of this package that looked for their exact values, if one has.
    """

    points: dict[Point, ReportedPoint] = field(default_factory=dict)
    exact_by: str | None = None

    def to_json(self) -> Document:
        """Return the record as it is on disk."""
        entries = [
            {"point": point.labels(), **own._asdict(), "exact": own.exact and own.exact._asdict()}
            for point, own in self.points.items()
        ]
        return {"entries": entries, "exact_by": self.exact_by}

    @classmethod
    def from_json(cls, saved: Document) -> Self:
        """Read the record. Further fields of an exact value, such as `haar`, are not needed."""
        points = {}
        for entry in saved["entries"]:
            exact = entry["exact"] and StoredExact(*map(entry["exact"].get, StoredExact._fields))
            points[Point(**entry["point"])] = ReportedPoint(
                entry["draws"], entry["rel_error"], exact
            )
        return cls(points, saved["exact_by"])


def _scaled(double: float | None, log10: float | None) -> Scaled | None:
    if double is not None:
        return Scaled(double)
    return None if log10 is None else Scaled.from_log(log10 * math.log(10))
