"""What has been reported of each point of a stream. On disk this record is named `ledger`.

The batches alone cannot say how many of them a result used, since workers draw ahead. Nor can
they show that one has been lost. This record does both.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple, Self

from dmg_dist.job.point import Point
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.records.exact import Reference
from dmg_dist.records.record import scaled_columns
from dmg_dist.store.documents import Document


class StoredExact(NamedTuple):
    """A mean from theory as the store holds it: each number as a double and as a logarithm.

    Only an approximate mean has an `excess_error`, on disk too.

    A logarithm loses the last digits. So a run compares with this form from the start, and gives
    the same rows whether or not it was resumed.
    """

    value: float | None
    log10_value: float | None
    excess: float | None
    log10_excess: float | None
    excess_error: float | None = None
    log10_excess_error: float | None = None

    @classmethod
    def of(cls, exact: Reference) -> Self:
        """Return the stored form of a solver's result."""
        columns = [scaled_columns(name, number) for name, number in exact._asdict().items()]
        return cls(**{name: number for pair in columns for name, number in pair.items()})

    @property
    def is_approximate(self) -> bool:
        """Whether the mean has an error of its own."""
        return (self.excess_error, self.log10_excess_error) != (None, None)

    def to_json(self) -> Document:
        """Return the mean as it is on disk."""
        fields = self._asdict().items()
        return {name: x for name, x in fields if self.is_approximate or "error" not in name}

    def reference(self) -> Reference:
        """Return the mean to test an estimate against. A value that was not stored is NaN."""
        value = _scaled(self.value, self.log10_value) or Scaled(math.nan)
        excess_error = _scaled(self.excess_error, self.log10_excess_error)
        return Reference(value, _scaled(self.excess, self.log10_excess), excess_error)


def better_mean(first: StoredExact | None, second: StoredExact | None) -> StoredExact | None:
    """Return the first of two means of one point, unless only the second is exact or known."""
    if first is None or (second and first.is_approximate and not second.is_approximate):
        return second
    return first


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

    def joined(self, other: "ReportedPoints") -> "ReportedPoints":
        """Return the record of two copies of a stream. Their draws overlap, so the most count."""
        points = dict(self.points)
        for point, theirs in other.points.items():
            ours = points.get(point, ReportedPoint())
            points[point] = ReportedPoint(
                max(ours.draws, theirs.draws),
                ours.rel_error or theirs.rel_error,
                better_mean(ours.exact, theirs.exact),
            )
        searches = {record.exact_by for record in (self, other) if record.points}
        return ReportedPoints(points, searches.pop() if len(searches) == 1 else None)

    def to_json(self) -> Document:
        """Return the record as it is on disk."""
        entries = [
            {"point": point.labels(), **own._asdict(), "exact": own.exact and own.exact.to_json()}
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
