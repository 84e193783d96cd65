"""Predicted curves in the form that the fits take.

The fits weigh depths by their errors, so every value gets a small nominal one. The error of an
approximate value is systematic: it moves a whole curve at once, and does not average out.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple, cast

import numpy as np

from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.records.columns import CURVE_FIELDS
from dmg_dist.records.record import flatten
from dmg_dist.records.row import Row, cell
from dmg_dist.stats.convergence.curves import DepthSeries

NOMINAL_ERROR = 1e-3
# The squares of errors beyond this range would not fit a double.
_SMALLEST, _LARGEST = 1e-100, 1e100


class PredictedCurve(NamedTuple):
    """The predicted rows of one case, and the case itself if it is known."""

    case: Case | None
    rows: Sequence[Row]

    @property
    def labels(self) -> Row:
        """The columns of the case."""
        if self.case:
            return self.case.labels()
        names = (name for name in CURVE_FIELDS if name not in Point._fields)
        first = self.rows[0]
        return cast(Row, {name: cell(first, name) for name in names if first.get(name) is not None})


def predicted_series(
    curve: PredictedCurve, rng: np.random.Generator, resamples: int
) -> Iterator[DepthSeries]:
    """Split the rows by k, cut and observable. Depths without an excess are left out."""
    kinds = defaultdict(list)
    for row in sorted(curve.rows, key=lambda row: row["t"] or 0):
        if row["t"] is not None and _SMALLEST < abs(row["excess"] or 0) < _LARGEST:
            point = Point(**{name: cell(row, name) for name in Point._fields})
            kinds[point._replace(t=None)].append(row)
    for kind, rows in kinds.items():
        excess = np.array([row["excess"] for row in rows])
        sign, nominal = np.sign(excess[-1]), NOMINAL_ERROR * abs(excess)
        stated = np.array([cell(row, "excess_error") or 0.0 for row in rows])
        noise = nominal * rng.normal(size=(resamples + 1, len(rows)))
        noise += stated * rng.normal(size=(resamples + 1, 1))
        noise[0] = 0
        yield DepthSeries(
            curve.case,
            flatten(curve.labels, {"method": "exact"}, kind.labels()),
            kind,
            np.array([row["t"] for row in rows], dtype=float),
            sign * excess + noise,
            np.hypot(nominal, stated),
            exact=np.where(stated > 0, np.nan, sign * excess),
            trusted=np.ones(len(rows), dtype=bool),
            few_batches=0,
            from_below=bool(sign < 0),
            of_haar_matchgates=True,
        )
