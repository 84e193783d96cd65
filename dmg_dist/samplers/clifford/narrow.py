"""Ranks over GF(2) of eight matrices of up to 128 columns, one in each lane.

Row r is `matrices[r]`: the eight words 0, then the eight words 1. Each row in turn is a pivot
on a bit of its own, so no lane ever swaps rows or branches. Word 1 is cleared first, and then
costs nothing more.
"""

from typing import Any

from dmg_dist.samplers.clifford.lanes import (
    LANES,
    inlined,
    leaf,
    load,
    nonzero_lanes,
    splat,
    store,
    where,
)

PIVOTS = 4
ROW = 2 * LANES


@leaf
def narrow_ranks(matrices: Any, height: int, ranks: Any) -> None:
    """Store the ranks and destroy the matrices. Up to a multiple of 4, later rows must be zero."""
    found, end = splat(0), height * ROW
    for at in range(0, end, PIVOTS * ROW):
        p0 = _as_pivot(_row(matrices, at))
        p1 = _as_pivot(_reduced(_row(matrices, at + ROW), p0))
        p2 = _as_pivot(_reduced(_reduced(_row(matrices, at + 2 * ROW), p0), p1))
        p3 = _as_pivot(_reduced(_reduced(_reduced(_row(matrices, at + 3 * ROW), p0), p1), p2))
        found = _counted(_counted(_counted(_counted(found, p0), p1), p2), p3)
        # With each pivot free of the others' bits, a row's four tests need not wait in turn.
        p2 = _without(p2, p3)
        p1 = _without(_without(p1, p2), p3)
        p0 = _without(_without(_without(p0, p1), p2), p3)
        later = range(at + PIVOTS * ROW, end, ROW)
        if not nonzero_lanes(p0[3] | p1[3] | p2[3] | p3[3]):
            for row in later:
                low = load(matrices, row)
                hits = (low & p0[2], low & p1[2], low & p2[2], low & p3[2])
                store(matrices, row, _added(low, hits, p0[0], p1[0], p2[0], p3[0]))
        elif not nonzero_lanes(p0[2] | p1[2] | p2[2] | p3[2]):
            for row in later:
                high = load(matrices, row + LANES)
                hits = (high & p0[3], high & p1[3], high & p2[3], high & p3[3])
                _update(matrices, row, hits, p0, p1, p2, p3)
        else:
            for row in later:
                both = _row(matrices, row)
                hits = (_hit(both, p0), _hit(both, p1), _hit(both, p2), _hit(both, p3))
                _update(matrices, row, hits, p0, p1, p2, p3)
    store(ranks, 0, found)


@inlined
def _row(matrices: Any, at: int) -> Any:
    return load(matrices, at), load(matrices, at + LANES)


@inlined
def _as_pivot(row: Any) -> Any:
    """Return a row's two words, then the two words of its pivot bit: none for a zero row."""
    zero = splat(0)
    return row[0], row[1], where(row[1], zero, row[0] & (zero - row[0])), row[1] & (zero - row[1])


@inlined
def _counted(found: Any, pivot: Any) -> Any:
    return where(pivot[0] | pivot[1], found + splat(1), found)


@inlined
def _hit(row: Any, pivot: Any) -> Any:
    return (row[0] & pivot[2]) | (row[1] & pivot[3])


@inlined
def _reduced(row: Any, pivot: Any) -> Any:
    hit = _hit(row, pivot)
    return where(hit, row[0] ^ pivot[0], row[0]), where(hit, row[1] ^ pivot[1], row[1])


@inlined
def _without(pivot: Any, later: Any) -> Any:
    low, high = _reduced((pivot[0], pivot[1]), later)
    return low, high, pivot[2], pivot[3]


@inlined
def _update(matrices: Any, at: int, hits: Any, p0: Any, p1: Any, p2: Any, p3: Any) -> None:
    low, high = _row(matrices, at)
    store(matrices, at, _added(low, hits, p0[0], p1[0], p2[0], p3[0]))
    store(matrices, at + LANES, _added(high, hits, p0[1], p1[1], p2[1], p3[1]))


@inlined
def _added(word: Any, hits: Any, w0: Any, w1: Any, w2: Any, w3: Any) -> Any:
    word = where(hits[0], word ^ w0, word)
    word = where(hits[1], word ^ w1, word)
    word = where(hits[2], word ^ w2, word)
    return where(hits[3], word ^ w3, word)
