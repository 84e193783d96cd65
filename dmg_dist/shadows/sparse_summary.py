"""The summary of draws that are mostly zero, in a time that only the others take."""

import numpy as np
from scipy import sparse

from dmg_dist.numerics.arrays import Floats, Integers
from dmg_dist.samplers.base import Draws
from dmg_dist.stats.summary import PARTS, STATISTICS, Summary

_BLOCK_VALUES = 2**18


def summary_of(draws: sparse.csr_array, first: int) -> Summary:
    """Summarise draws[draw, point] that are numbered from `first` on.

    A summary depends on a draw's number only modulo `PARTS`. So within each such part the draws
    that are not zero move to the front, and the zeros behind them are summarised just once.
    """
    count, points = draws.shape
    parts = [draws[part::PARTS].tocsc() for part in range(min(PARTS, count))]
    lengths = np.array([np.diff(part.indptr) for part in parts])
    longest, table = lengths.max(axis=0), Summary.empty(points).table
    start = 0
    while start < points:
        # The block ends where its rectangle would hold too many values.
        widths = np.maximum.accumulate(
            np.maximum(longest[start : start + _BLOCK_VALUES // PARTS], 1)
        )
        sizes = PARTS * widths * np.arange(1, len(widths) + 1)
        height = max(1, int(np.searchsorted(sizes, _BLOCK_VALUES)))
        stop, width = start + height, int(widths[height - 1])
        front = np.zeros((PARTS, height, width))
        for part, own, length in zip(parts, front, lengths[:, start:stop], strict=False):
            own[np.arange(width) < length[:, None]] = part.data[
                part.indptr[start] : part.indptr[stop]
            ]
        values = front.transpose(1, 2, 0).reshape(height, -1)[:, :count]
        zeros = _zeros(count - values.shape[1], first + values.shape[1])
        table[start:stop] = (dense_summary(values, first) + zeros[[0] * height]).table
        start = stop
    return Summary(table)


def summary_of_signs(signs: Integers, sizes: Floats, count: int) -> Summary:
    """Summarise `count` draws of each point that are all 0, +size or -size.

    signs[point, part, 0 or 1] counts the draws that are +size, or -size. No size may be 0.
    """
    in_part = np.bincount(np.arange(count) % PARTS, minlength=PARTS)
    plus, minus = signs.sum(axis=1).T
    unit, exponent = np.frexp(np.where(plus + minus > 0, sizes, 0))
    levels = abs(unit)[:, None] * [1.0, 0.0, -1.0]
    above, below = np.where(sizes > 0, (plus, minus), (minus, plus))
    counts = np.stack([above, count - plus - minus, below], axis=1)
    mean = (plus - minus) / count * unit
    columns = {"count": count, "exponent": exponent, "mean": mean}
    for power in (2, 3, 4):
        columns[f"m{power}"] = (counts * (levels - mean[:, None]) ** power).sum(axis=1)
    for part, (own_plus, own_minus) in enumerate(signs.transpose(1, 2, 0)):
        columns[f"part_count_{part}"] = in_part[part]
        columns[f"part_sum_{part}"] = (own_plus - own_minus) * unit - in_part[part] * mean
    for side, own in (("high", counts), ("low", counts[:, ::-1])):
        # The levels that occur come first.
        order = np.argsort(own == 0, axis=1, kind="stable")
        own, values = np.take_along_axis(own, order, 1), np.take_along_axis(levels, order, 1)
        for level in range(3):
            columns[f"{side}_count_{level}"] = own[:, level]
            columns[f"{side}_level_{level}"] = np.where(own[:, level], values[:, level], 0)
    summary = Summary.empty(len(sizes))
    for name, column in columns.items():
        summary.table[:, STATISTICS.index(name)] = column
    return summary


def dense_summary(values: Floats, first: int = 0) -> Summary:
    """Summarise values[point, draw]."""
    return Summary.of(Draws(values, np.zeros(len(values), dtype=np.int64)), first)


def _zeros(count: int, first: int) -> Summary:
    return dense_summary(np.zeros((1, count)), first)
