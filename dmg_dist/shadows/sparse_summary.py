"""The summary of draws that are mostly zero, in a time that only the others take."""

import numpy as np
from scipy import sparse

from dmg_dist.numerics.arrays import Floats
from dmg_dist.samplers.base import Draws
from dmg_dist.stats.summary import PARTS, Summary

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


def dense_summary(values: Floats, first: int = 0) -> Summary:
    """Summarise values[point, draw]."""
    return Summary.of(Draws(values, np.zeros(len(values), dtype=np.int64)), first)


def _zeros(count: int, first: int) -> Summary:
    return dense_summary(np.zeros((1, count)), first)
