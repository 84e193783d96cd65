"""A fixed number of statistics that stand for many draws, and that add up across batches."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from dmg_dist.errors import RunError
from dmg_dist.numerics.arrays import Floats, Integers
from dmg_dist.numerics.scaled import times_two_to
from dmg_dist.samplers.base import Draws

Mask = NDArray[np.bool_]
"""[point]: a yes or no for each point."""
Table = Floats
"""[point, statistic], with the columns that `STATISTICS` names."""

PARTS = 8
LEVELS = 14

_SIDES = ("high", "low")
STATISTICS: tuple[str, ...] = (
    *("count", "exponent", "mean", "m2", "m3", "m4"),
    *(f"part_{kind}_{part}" for kind in ("count", "sum") for part in range(PARTS)),
    *(
        f"{side}_{kind}_{level}"
        for kind in ("level", "count")
        for side in _SIDES
        for level in range(LEVELS)
    ),
)
_PART_COUNTS = slice(6, 6 + PARTS)
_PART_SUMS = slice(_PART_COUNTS.stop, _PART_COUNTS.stop + PARTS)
_LEVELS = slice(_PART_SUMS.stop, _PART_SUMS.stop + 2 * LEVELS)
_LEVEL_COUNTS = slice(_LEVELS.stop, len(STATISTICS))

# The power of the unit 2**exponent that each column carries.
_DEGREES = np.zeros(len(STATISTICS))
_DEGREES[2:6] = 1, 2, 3, 4
_DEGREES[_PART_SUMS] = _DEGREES[_LEVELS] = 1
# Rows are summarised in groups of this many values, which stay in the cache.
_VALUES_PER_GROUP = 2**15
_ROWS_PER_SUM = 1024


@dataclass(frozen=True, eq=False)
class Summary:
    """The moments and the extremes of each point's draws, as one row of `STATISTICS` a point.

    The sum of two summaries is the summary of all their draws, and a row of zeros has no draws.
    No row depends on another, to the last bit. Stores hold these rows, so the columns are part of
    the store format:

    - `exponent`: The draws x are held in units of 2**exponent, chosen so that the largest |x| is
      in [1/2, 1). This is the row's unit.
    - `m2`, `m3`, `m4`: The central sums m_p = sum (x - mean)^p.
    - `part_*`: Part j holds the draws whose number is j modulo 8, as their count and their sum of
      x - mean. Parts that differ reveal a faulty sampler.
    - `high_*`, `low_*`: A level is a distinct value among the draws. The high levels are the
      largest x and the low levels the largest -x, each with its number of draws. They show the
      shape of the tails.
    """

    table: Table

    @classmethod
    def empty(cls, n_points: int) -> Self:
        """Return the summary of no draws."""
        return cls(np.zeros((n_points, len(STATISTICS))))

    @classmethod
    def of(cls, draws: Draws, first: int) -> Self:
        """Summarise draws that are numbered from `first` on."""
        n_points, count = draws.values.shape
        summary = cls.empty(n_points)
        if count:
            step = max(1, _VALUES_PER_GROUP // count)
            for start in range(0, n_points, step):
                rows = slice(start, start + step)
                _fill(summary.table[rows], draws.values[rows], first)
            summary.table[:, 1] += np.where(summary.all_zero, 0, draws.exponents)
        return summary

    def __add__(self, other: "Summary") -> "Summary":
        if len(self) > _ROWS_PER_SUM:
            # A map's rows are added in groups, whose temporary arrays stay in the cache.
            total = Summary.empty(len(self))
            for start in range(0, len(self), _ROWS_PER_SUM):
                rows = slice(start, start + _ROWS_PER_SUM)
                total.table[rows] = (self[rows] + other[rows]).table
            return total
        # Take the larger unit. Draws that are all zero fit any unit, so theirs is ignored.
        own = np.where(self.all_zero, other.exponent, self.exponent)
        exponent = np.maximum(own, np.where(other.all_zero, own, other.exponent))
        left, right = self._in_unit(exponent), other._in_unit(exponent)
        table = np.empty(self.table.shape)
        table[:, 1] = exponent
        _merge_moments(table, left, right)
        _merge_levels(table, left, right)
        for nothing, rest in ((self, other), (other, self)):
            if not nothing.count.all():
                np.copyto(table, rest.table, where=nothing.table[:, :1] == 0)
        return Summary(table)

    def __getitem__(self, indices: int | slice | Sequence[int] | Integers | Mask) -> "Summary":
        return Summary(np.atleast_2d(self.table[indices]))

    def __len__(self) -> int:
        return len(self.table)

    @property
    def count(self) -> Floats:
        """The number of draws of each point."""
        return self.table[:, 0]

    @property
    def exponent(self) -> Floats:
        """The power of two that is each row's unit."""
        return self.table[:, 1]

    @property
    def mean(self) -> Floats:
        """The mean in the row's unit; `unscaled` gives the number itself."""
        return self.table[:, 2]

    @property
    def central_sums(self) -> Floats:
        """m2, m3 and m4, as [3, point]."""
        return self.table[:, 3:6].T

    @property
    def parts(self) -> tuple[Floats, Floats]:
        """The counts and sums of the parts, each as [point, part]."""
        return self.table[:, _PART_COUNTS], self.table[:, _PART_SUMS]

    @property
    def tails(self) -> tuple[Floats, Floats]:
        """The levels and their counts, each as [point, high or low, level], outermost first."""
        shape = (len(self), 2, LEVELS)
        return self.table[:, _LEVELS].reshape(shape), self.table[:, _LEVEL_COUNTS].reshape(shape)

    @property
    def all_zero(self) -> Mask:
        """Whether a point has no draw other than zero."""
        return (self.table[:, 2] == 0) & (self.table[:, 3] == 0)

    def unscaled(self, numbers: Floats) -> Floats:
        """Return numbers in each row's unit as plain doubles: inf or 0 beyond their range."""
        return times_two_to(numbers, self.exponent)

    def mapped(self, slope: Floats, offset: Floats, exponent: Floats) -> "Summary":
        """Return the summary of slope * x + offset, for slopes above 0.

        x is in each row's present unit, and the result is in units of 2**exponent.
        """
        table = self.table * slope[:, None] ** _DEGREES
        table[:, 1], table[:, 2] = exponent, table[:, 2] + offset
        signs = np.repeat([1.0, -1.0], LEVELS)
        table[:, _LEVELS] += offset[:, None] * signs * (table[:, _LEVEL_COUNTS] > 0)
        return Summary(table)

    def _in_unit(self, exponent: Floats) -> "Summary":
        """Return the statistics in units of 2**exponent; the caller sets the exponent column."""
        shift = self.exponent - exponent
        moved = np.flatnonzero(shift)
        if not len(moved):
            return self
        table = self.table.copy()
        table[moved] = times_two_to(table[moved], shift[moved, None] * _DEGREES)
        return Summary(table)


def _fill(table: Table, values: Floats, first: int) -> None:
    """Write the statistics of `values`, [point, draw], numbered from `first` on, into `table`."""
    n_points, count = values.shape
    values = np.ascontiguousarray(values, dtype=np.float64)
    ordered = np.sort(values, axis=1)
    largest = np.maximum(ordered[:, -1:], -ordered[:, :1])
    if not np.isfinite(largest).all():
        raise RunError("A sampler returned a draw that is not finite. Please report this job.")
    exponent = np.frexp(largest)[1]
    # Measured from the median, constant draws leave exact zeros and nothing cancels.
    median = np.ldexp(ordered[:, count // 2, None], -exponent)
    lead = first % PARTS
    padded = np.zeros((n_points, -(-(lead + count) // PARTS) * PARTS))
    deviations = padded[:, lead : lead + count]
    # Two factors, because 2**-exponent alone can overflow.
    half = exponent // 2
    np.multiply(values * np.ldexp(1.0, -half), np.ldexp(1.0, half - exponent), out=deviations)
    deviations -= median
    offset = deviations.sum(axis=1, keepdims=True) / count
    deviations -= offset
    squares = deviations * deviations
    table[:, 0] = count
    table[:, 1:2] = exponent
    table[:, 2:3] = median + offset
    table[:, 3] = squares.sum(axis=1)
    table[:, 4] = (squares * deviations).sum(axis=1)
    table[:, 5] = (squares * squares).sum(axis=1)
    table[:, _PART_COUNTS] = (count + PARTS - 1 - (np.arange(PARTS) - lead) % PARTS) // PARTS
    by_part = padded.reshape(n_points, -1, PARTS).transpose(0, 2, 1)
    table[:, _PART_SUMS] = np.ascontiguousarray(by_part).sum(axis=2)
    levels, table[:, _LEVEL_COUNTS] = _outer_levels(ordered)
    # Adding zero turns -0.0 into 0.0, whichever of them the sort put first.
    table[:, _LEVELS] = np.ldexp(levels, -exponent) + 0.0


def _outer_levels(ordered: Floats) -> tuple[Floats, Integers]:
    """Return the high and low levels of sorted rows, and how many draws each has."""
    flat, count = ordered.ravel(), ordered.shape[1]
    is_start = np.empty(flat.size + 1, dtype=bool)
    np.not_equal(flat[1:], flat[:-1], out=is_start[1:-1])
    is_start[::count] = True
    starts = np.flatnonzero(is_start)
    bounds = np.searchsorted(starts, np.arange(0, flat.size + 1, count))[:, None]
    inwards = np.arange(LEVELS)
    runs = np.hstack([bounds[1:] - 1 - inwards, bounds[:-1] + inwards])
    exists = (bounds[:-1] <= runs) & (runs < bounds[1:])
    runs *= exists
    signs = np.repeat([1.0, -1.0], LEVELS)
    return flat[starts[runs]] * signs * exists, (starts[runs + 1] - starts[runs]) * exists


def _merge_moments(table: Table, left: Summary, right: Summary) -> None:
    """Move both sides' central sums to the common mean, by the binomial theorem."""
    both = np.stack([left.table[:, : _PART_SUMS.stop].T, right.table[:, : _PART_SUMS.stop].T], 1)
    counts, _, means, m2, m3, m4 = both[:6]
    table[:, 0] = count = counts[0] + counts[1]
    gaps = (means - means[::-1]) * (counts[::-1] / np.maximum(count, 1))
    table[:, 2] = np.where(counts[0] >= counts[1], *(means - gaps))
    moved = counts * gaps * gaps
    both[5] = m4 + gaps * (4 * m3 + gaps * (6 * m2 + moved))
    both[4] = m3 + gaps * (3 * m2 + moved)
    both[3] = m2 + moved
    both[_PART_SUMS] += both[_PART_COUNTS] * gaps
    table[:, 3 : _PART_SUMS.stop] = (both[3:, 0] + both[3:, 1]).T


def _merge_levels(table: Table, left: Summary, right: Summary) -> None:
    """Keep the outermost levels of both sides, adding the counts of a level that both have."""
    levels, counts = (
        np.concatenate(pair, axis=2).reshape(-1, 2 * LEVELS)
        for pair in zip(left.tails, right.tails, strict=True)
    )
    offsets = np.arange(0, levels.size, 2 * LEVELS)[:, None]
    # Absent levels are zeros with no draws: they sort last.
    order = np.argsort(np.where(counts > 0, -levels, np.inf), axis=1, kind="stable") + offsets
    levels, counts = levels.ravel()[order], counts.ravel()[order]
    slots = np.repeat(offsets, 2 * LEVELS, axis=1)
    slots[:, 1:] += np.cumsum(levels[:, 1:] != levels[:, :-1], axis=1)
    distinct = np.zeros(levels.size)
    distinct[slots] = levels + 0.0
    totals = np.bincount(slots.ravel(), counts.ravel(), levels.size)
    for columns, merged in ((_LEVELS, distinct), (_LEVEL_COUNTS, totals)):
        table[:, columns] = merged.reshape(-1, 2 * LEVELS)[:, :LEVELS].reshape(-1, 2 * LEVELS)
