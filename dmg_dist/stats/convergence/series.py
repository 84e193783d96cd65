"""The excess against depth, with bootstrap copies of the whole curve."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from dmg_dist.job.case import Case, Point
from dmg_dist.records.row import Row
from dmg_dist.stats.diagnostics import RESOLVED
from dmg_dist.stats.summary import Floats, Mask

MIN_BATCHES = 5
# More batches than this are pooled in turn, which costs the bootstrap nothing in accuracy.
_MOST_GROUPS = 512
_TRUSTED = ("ok", "upper_bound")


@dataclass(frozen=True, eq=False)
class Curve:
    """The points of one case and method, their result rows, and their independent batches.

    `counts` and `means` are [batch, point]: the draws in a batch and their mean. The count is 0
    where a point was not drawn.
    """

    case: Case
    method: str
    points: Sequence[Point]
    rows: Sequence[Row]
    counts: ArrayLike
    means: ArrayLike


@dataclass(frozen=True, eq=False)
class Series:
    """Points that differ in depth alone, by depth. `excess` is [the data then its copies, depth].

    Near Haar, 1 + excess = (1 - q)^(-power) with q ~ exp(-rate t). `decay` is that q: exponential
    over more depths than the excess is, and proportional to it at late times for any protocol.
    """

    case: Case
    labels: Row
    depths: Floats
    excess: Floats
    stderr: Floats
    exact: Floats
    trusted: Mask
    few_batches: int

    @property
    def power(self) -> float:
        """Each pair of copies is one relaxing mode. Without copies, q is near the excess itself."""
        k = max(self.labels.get("k", 2), 2)
        return k * (k - 1) / (4 if self.case.quantity == "state" else 2)

    def decay_of(self, excess: Floats | float) -> Floats:
        # Noise may take an excess below zero, where q continues as a straight line.
        above = np.maximum(excess, 0)
        return -np.expm1(-np.log1p(above) / self.power) + np.minimum(excess, 0) / self.power

    @cached_property
    def decay(self) -> Floats:
        return self.decay_of(self.excess)

    @cached_property
    def decay_stderr(self) -> Floats:
        slope = (1 + np.maximum(self.excess[0], 0)) ** (-1 - 1 / self.power) / self.power
        return slope * self.stderr

    @cached_property
    def resolved(self) -> Mask:
        return self.excess[0] > RESOLVED * self.stderr

    def shortage(self, lacking: str) -> Row:
        """Return the verdict on a series that cannot be fitted."""
        if self.few_batches:
            lacking += f"; {self.few_batches} depths have fewer than {MIN_BATCHES} batches"
        return {"status": "too_little_data", "note": f"{lacking}. Add depths or samples."}


def series_of(curve: Curve, rng: np.random.Generator, resamples: int) -> Iterator[Series]:
    """Split a curve by k, cut and observable. Depths without an error bar are left out."""
    if not curve.points:
        return
    excess, stderr, exact = (
        np.array([row.get(name) for row in curve.rows], dtype=float)
        for name in ("excess", "excess_stderr", "exact_excess")
    )
    noise, batches = _resampled_noise(curve, rng, resamples)
    trusted = np.array([row["status"] in _TRUSTED for row in curve.rows])
    # An entropy approaches its Haar value from below.
    sign = -1 if curve.case.quantity == "entropy" else 1
    kinds = defaultdict(list)
    for index in sorted(range(len(curve.points)), key=lambda index: curve.points[index].t or 0):
        kinds[curve.points[index]._replace(t=None)].append(index)
    for kind, members in kinds.items():
        measured = [index for index in members if stderr[index] > 0 and np.isfinite(excess[index])]
        kept = [index for index in measured if batches[index] >= MIN_BATCHES]
        yield Series(
            curve.case,
            {**curve.case.labels(), "method": curve.method, **kind.labels()},
            np.array([curve.points[index].t for index in kept], dtype=float),
            sign * (excess[kept] + noise[:, kept] * stderr[kept]),
            stderr[kept],
            sign * exact[kept],
            trusted[kept],
            len(measured) - len(kept),
        )


def _resampled_noise(curve: Curve, rng: np.random.Generator, count: int) -> tuple[Floats, Floats]:
    """Return a row of zeros, then bootstrap errors of unit variance; and each point's batches.

    Batches fix how the errors of the points move together. Their sizes come from the rows, which
    know them from every draw: a few batches of unequal size would make them too small.
    """
    counts = np.array(curve.counts, dtype=float).reshape(-1, len(curve.points))
    means = np.array(curve.means, dtype=float).reshape(counts.shape)
    absent = (counts == 0) | ~np.isfinite(means)
    counts[absent] = means[absent] = 0
    means /= np.maximum(abs(means).max(axis=0, initial=0), np.finfo(float).tiny)
    means -= (counts * means).sum(axis=0) / np.maximum(counts.sum(axis=0), 1)
    pulls, groups = counts * means, max(min(len(counts), _MOST_GROUPS), 1)
    pooled = np.array([pulls[group::groups].sum(axis=0) for group in range(groups)])
    pooled /= np.maximum(np.linalg.norm(pooled, axis=0), np.finfo(float).tiny)
    picks = rng.multinomial(groups, np.full(groups, 1 / groups), size=count) - 1
    return np.vstack([np.zeros(len(curve.points)), picks @ pooled]), (~absent).sum(axis=0)


def estimate_fields(name: str, copies: Floats) -> Row:
    """Return the value from the data, and the spread of its bootstrap copies as its error."""
    finite = copies[1:][np.isfinite(copies[1:])]
    if not np.isfinite(copies[0]) or 2 * len(finite) < len(copies):
        return {name: None, f"{name}_stderr": None}
    return {name: float(copies[0]), f"{name}_stderr": float(finite.std(ddof=1))}
