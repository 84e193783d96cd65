"""The excess against depth, with bootstrap copies of the whole curve.

A bootstrap copy is the curve as another run might have found it, made by resampling the batches.
Every fit is repeated on each copy, and the spread of the answers is its error.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import QUANTITIES
from dmg_dist.job.quantities.frame_potentials import FramePotential
from dmg_dist.numerics.arrays import Floats
from dmg_dist.records.record import flatten
from dmg_dist.records.row import Row
from dmg_dist.stats.diagnostics import RESOLVED_ERRORS
from dmg_dist.stats.records import Estimate
from dmg_dist.stats.summary import Mask

# A depth with fewer batches than this cannot be resampled, and is left out.
MIN_BATCHES = 5
# More batches than this are dealt into this many groups, which the bootstrap resamples instead.
_MOST_GROUPS = 512
# A fit is trusted if at least this share of its estimates is.
MIN_TRUSTED_SHARE = 0.75


@dataclass(frozen=True, eq=False)
class Curve:
    """The input of a fit: the estimates of one case and method, and their independent batches.

    Attributes:
        counts: [batch, point], the draws in each batch; 0 where a point was not drawn.
        means: [batch, point], the mean of those draws.
    """

    case: Case
    method: str
    estimates: Sequence[Estimate]
    counts: ArrayLike
    means: ArrayLike

    @property
    def labels(self) -> Row:
        """The columns of the case."""
        return self.case.labels()


@dataclass(frozen=True, eq=False)
class DepthSeries:
    """The excess at points that differ in depth alone, in order of depth.

    Near Haar, 1 + excess = (1 - q)^(-power) with q ~ exp(-rate t). For two copies this is the
    paper's Eq. (B17) for unitaries (power 1) and Eq. (57) for states (power 1/2). Fits are made
    to q, which is exponential over more depths than the excess is, and which is proportional to
    the excess at late times for any protocol. An excess that rises to 0 from below, as an
    entropy's does, has its sign turned, and is its own q.

    Attributes:
        case: The quantity and the ensemble; None for predictions whose rows only name them.
        labels: The columns that tell this series from others.
        point: What the points share; its depth is None.
        excess: [copy, depth]. Copy 0 is the data, and the others are its bootstrap copies.
        stderr: [depth], the standard error of the excess.
        exact: [depth], the exact excess, or NaN.
        trusted: [depth], whether the error bar is trusted.
        few_batches: How many depths were left out for having fewer than `MIN_BATCHES` batches.
        from_below: Whether the sign of the excess was turned.
        of_haar_matchgates: False if another ensemble stood in, of which theory says nothing.
    """

    case: Case | None
    labels: Row
    point: Point
    depths: Floats
    excess: Floats
    stderr: Floats
    exact: Floats
    trusted: Mask
    few_batches: int
    from_below: bool
    of_haar_matchgates: bool

    @property
    def n(self) -> int:
        """The number of qubits."""
        return self.labels["n"]

    @property
    def power(self) -> float:
        """The exponent that links the excess to q: each pair of the k copies adds one mode.

        Any other quantity than a frame potential is treated as the unitary one at k = 2.
        """
        quantity, k = QUANTITIES.get(self.labels["quantity"]), max(self.point.k or 2, 2)
        if not isinstance(quantity, FramePotential):
            return 1.0
        return math.comb(k, 2) / quantity.slow_majoranas

    def decay_of(self, excess: Floats | float) -> Floats:
        """Return the q of an excess."""
        if self.from_below:
            return np.asarray(excess)
        # Noise may take an excess below zero, where q continues as a straight line.
        above = np.maximum(excess, 0)
        return -np.expm1(-np.log1p(above) / self.power) + np.minimum(excess, 0) / self.power

    def excess_of(self, decay: float) -> float:
        """Return the excess at a q below 1."""
        return decay if self.from_below else (1 - decay) ** -self.power - 1

    @cached_property
    def decay(self) -> Floats:
        """[copy, depth], the q of the data and of each bootstrap copy."""
        return self.decay_of(self.excess)

    @cached_property
    def decay_stderr(self) -> Floats:
        """[depth], the standard error of q."""
        slope = (1 + np.maximum(self.excess[0], 0)) ** (-1 - 1 / self.power) / self.power
        return self.stderr if self.from_below else slope * self.stderr

    @cached_property
    def resolved(self) -> Mask:
        """[depth], whether the excess stands clear of zero."""
        return self.excess[0] > RESOLVED_ERRORS * self.stderr


def series_of(curve: Curve, rng: np.random.Generator, resamples: int) -> Iterator[DepthSeries]:
    """Split a curve by k, cut and observable. Depths without an error bar are left out."""
    if not curve.estimates:
        return
    points = [estimate.point for estimate in curve.estimates]
    numbers = [(each.excess, each.excess_stderr, each.exact_excess) for each in curve.estimates]
    excess, stderr, exact = np.array(numbers, dtype=float).T
    noise, batches = resampled_noise(curve, rng, resamples)
    trusted = np.array([estimate.status.trusted for estimate in curve.estimates])
    kinds = defaultdict(list)
    for index in sorted(range(len(points)), key=lambda index: points[index].t or 0):
        kinds[points[index]._replace(t=None)].append(index)
    for kind, members in kinds.items():
        measured = [index for index in members if stderr[index] > 0 and np.isfinite(excess[index])]
        kept = [index for index in measured if batches[index] >= MIN_BATCHES]
        # An excess may change sign on its way, so the last depth that shows one decides.
        clear = [index for index in kept if abs(excess[index]) > RESOLVED_ERRORS * stderr[index]]
        sign = -1 if clear and excess[clear[-1]] < 0 else 1
        yield DepthSeries(
            curve.case,
            flatten(curve.case.labels(), {"method": curve.method}, kind.labels()),
            kind,
            np.array([points[index].t for index in kept], dtype=float),
            sign * (excess[kept] + noise[:, kept] * stderr[kept]),
            stderr[kept],
            sign * exact[kept],
            trusted[kept],
            len(measured) - len(kept),
            from_below=sign < 0,
            of_haar_matchgates=not any(curve.estimates[i].labels.ensemble for i in members),
        )


def resampled_noise(curve: Curve, rng: np.random.Generator, count: int) -> tuple[Floats, Floats]:
    """Return bootstrap errors of unit variance as [copy, point], and each point's batch count.

    Copy 0 is the data, and has no error. The batches show only how the errors of different points
    are correlated. The size of each error comes from the estimate, which knows it from every draw:
    a few batches of unequal size would make it too small.
    """
    counts = np.array(curve.counts, dtype=float).reshape(-1, len(curve.estimates))
    means = np.array(curve.means, dtype=float).reshape(counts.shape)
    absent = (counts == 0) | ~np.isfinite(means)
    counts[absent] = means[absent] = 0
    means /= np.maximum(abs(means).max(axis=0, initial=0), np.finfo(float).tiny)
    means -= (counts * means).sum(axis=0) / np.maximum(counts.sum(axis=0), 1)
    pulls, groups = counts * means, max(min(len(counts), _MOST_GROUPS), 1)
    pooled = np.array([pulls[group::groups].sum(axis=0) for group in range(groups)])
    pooled /= np.maximum(np.linalg.norm(pooled, axis=0), np.finfo(float).tiny)
    picks = rng.multinomial(groups, np.full(groups, 1 / groups), size=count) - 1
    return np.vstack([np.zeros(len(curve.estimates)), picks @ pooled]), (~absent).sum(axis=0)
