"""Ranks over GF(2) of eight matrices of up to 128 columns, one matrix in each lane of a vector.

`matrices[r]` holds row r: word 0 of all eight matrices, then their word 1.

This is Gaussian elimination. Each row in turn becomes a *pivot*: one of its set bits is chosen,
and the row is added to every later row that has that bit. The rank is the number of rows that
are not zero when their turn comes. Each matrix chooses its own bit, so no rows are swapped and
all eight follow the same instructions. A pass over the later rows applies four pivots. Bits of
word 1 are chosen first, so that this word soon becomes zero and can be skipped.
"""

from dmg_dist.compiled import inlined, lean_kernel
from dmg_dist.samplers.clifford.arrays import PIVOTS, InterleavedMatrices, Words
from dmg_dist.samplers.lanes import LANES
from dmg_dist.samplers.simd import Lanes, load, nonzero_lanes, splat, store, where

ROW_WORDS = 2 * LANES

RowWords = tuple[Lanes, Lanes]
"""Words 0 and 1 of a row of each matrix."""
Pivot = tuple[Lanes, Lanes, Lanes, Lanes]
"""A row's two words, then two words in which only its pivot bit is set: none for a zero row."""
Hits = tuple[Lanes, Lanes, Lanes, Lanes]
"""For each pivot of a pass, a word that is not zero where a row has its bit."""


@lean_kernel
def interleaved_ranks(matrices: InterleavedMatrices, height: int, ranks: Words) -> None:
    """Write each matrix's rank into `ranks[lane]`, and leave each row as it was as a pivot.

    The rows after `height`, up to the next multiple of four, must be zero.
    """
    found, end = splat(0), height * ROW_WORDS
    for at in range(0, end, PIVOTS * ROW_WORDS):
        p0 = _as_pivot(_row(matrices, at))
        p1 = _as_pivot(_reduced(_row(matrices, at + ROW_WORDS), p0))
        p2 = _as_pivot(_reduced(_reduced(_row(matrices, at + 2 * ROW_WORDS), p0), p1))
        p3 = _as_pivot(_reduced(_reduced(_reduced(_row(matrices, at + 3 * ROW_WORDS), p0), p1), p2))
        for row, pivot in enumerate((p0, p1, p2, p3)):
            store(matrices, at + row * ROW_WORDS, pivot[0])
            store(matrices, at + row * ROW_WORDS + LANES, pivot[1])
        found = _counted(_counted(_counted(_counted(found, p0), p1), p2), p3)
        # With each pivot free of the others' bits, a row's four tests need not wait in turn.
        p2 = _without(p2, p3)
        p1 = _without(_without(p1, p2), p3)
        p0 = _without(_without(_without(p0, p1), p2), p3)
        later = range(at + PIVOTS * ROW_WORDS, end, ROW_WORDS)
        # The pivot bits lie all in word 0, all in word 1, or in both.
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
def _row(matrices: InterleavedMatrices, at: int) -> RowWords:
    return load(matrices, at), load(matrices, at + LANES)


@inlined
def _as_pivot(row: RowWords) -> Pivot:
    """Choose as the pivot bit the lowest set bit of word 1, or failing that of word 0."""
    zero = splat(0)
    return row[0], row[1], where(row[1], zero, row[0] & (zero - row[0])), row[1] & (zero - row[1])


@inlined
def _counted(found: Lanes, pivot: Pivot) -> Lanes:
    """Add one to the rank of each matrix whose pivot row is not zero."""
    return where(pivot[0] | pivot[1], found + splat(1), found)


@inlined
def _hit(row: RowWords, pivot: Pivot) -> Lanes:
    """Return a word that is not zero where the row has the pivot bit."""
    return (row[0] & pivot[2]) | (row[1] & pivot[3])


@inlined
def _reduced(row: RowWords, pivot: Pivot) -> RowWords:
    """Return the row with the pivot bit cleared, by adding the pivot row where it is set."""
    hit = _hit(row, pivot)
    return where(hit, row[0] ^ pivot[0], row[0]), where(hit, row[1] ^ pivot[1], row[1])


@inlined
def _without(pivot: Pivot, later: Pivot) -> Pivot:
    """Return a pivot whose row is cleared of a later pivot's bit."""
    low, high = _reduced((pivot[0], pivot[1]), later)
    return low, high, pivot[2], pivot[3]


@inlined
def _update(matrices: InterleavedMatrices, at: int, hits: Hits, *pivots: Pivot) -> None:
    """Add each of four pivot rows to a stored row, in the lanes where its `hits` are not zero."""
    p0, p1, p2, p3 = pivots
    low, high = _row(matrices, at)
    store(matrices, at, _added(low, hits, p0[0], p1[0], p2[0], p3[0]))
    store(matrices, at + LANES, _added(high, hits, p0[1], p1[1], p2[1], p3[1]))


@inlined
def _added(word: Lanes, hits: Hits, w0: Lanes, w1: Lanes, w2: Lanes, w3: Lanes) -> Lanes:
    word = where(hits[0], word ^ w0, word)
    word = where(hits[1], word ^ w1, word)
    word = where(hits[2], word ^ w2, word)
    return where(hits[3], word ^ w3, word)
