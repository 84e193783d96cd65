"""The rank over GF(2) of one matrix of any size, with eight of its rows in each vector.

The matrix is stored in *tiles* of eight rows: word v of row r is at `tile_offset(r, words) + 8 v`.
A *panel* is the 64 columns of one word, and a row's *head* is its word in the current panel.

This is Gaussian elimination, panel by panel. Four rows with independent heads are taken as
*pivots*, each for the lowest set bit of its head. One pass over the remaining tiles then adds
them to the rows that have those bits. Only the number of pivots is wanted, so a pivot row is
dropped once it has been used.
"""

import numpy as np

from dmg_dist.compiled import inlined, lean_kernel
from dmg_dist.samplers.clifford.arrays import PIVOTS, RankScratch, TiledMatrix
from dmg_dist.samplers.lanes import LANES
from dmg_dist.samplers.rng import Word
from dmg_dist.samplers.simd import get, load, put, splat, store, where

_NONE = np.uint64(0)


@inlined
def tile_offset(row: int, words: int) -> int:
    """Return the flat offset of a row's first word."""
    return (row & -LANES) * words + (row & (LANES - 1))


@lean_kernel
def tiled_rank(tiles: TiledMatrix, height: int, words: int, pivots: RankScratch) -> int:
    """Return the rank of the first `height` rows, and destroy them."""
    top = 0
    for panel in range(words):
        # Rows before `top` are used up; those from there to `cursor` are zero in this panel.
        cursor, full = top, top + 64
        while cursor < height and top < full:
            start = cursor
            # The heads of this pass's pivots. One that is not found stays zero, and does nothing.
            h0 = h1 = h2 = h3 = _NONE
            for slot in range(PIVOTS):
                h0, h1, h2, h3 = h1, h2, h3, _NONE
                while cursor < height and top < full and not h3:
                    at = tile_offset(cursor, words)
                    h3, m0 = _reduced(get(tiles, at + LANES * panel), h0)
                    h3, m1 = _reduced(h3, h1)
                    h3, m2 = _reduced(h3, h2)
                    if h3:
                        spare = tile_offset(top, words)
                        _take_pivot(tiles, at, spare, panel, words, pivots, slot, m0, m1, m2)
                        top += 1
                    cursor += 1
            _eliminate(tiles, start, height, panel, words, pivots, h0, h1, h2, h3)
    return top


@inlined
def _reduced(head: Word, pivot: Word) -> tuple[Word, Word]:
    """Clear the pivot's lowest bit from a word; also return all ones if that changed it."""
    # A shift, since a comparison would be compiled to a branch that cannot be predicted.
    mask = np.uint64(np.int64(-(head & pivot & -pivot)) >> 63)
    return head ^ (pivot & mask), mask


@inlined
def _take_pivot(
    tiles: TiledMatrix,
    at: int,
    spare: int,
    panel: int,
    words: int,
    pivots: RankScratch,
    slot: int,
    *masks: Word,
) -> None:
    """Save the row at offset `at` as a pivot, and move the row at `spare` into its place.

    `masks` say which of the three pivots before it must be added to it. Word v of pivot number
    `slot` is kept at `pivots[8 v + 3 + slot]`.
    """
    end = LANES * words
    for word in range(LANES * (panel + 1), end, LANES):
        before = word + slot
        reduced = (
            get(tiles, at + word)
            ^ (masks[0] & get(pivots, before))
            ^ (masks[1] & get(pivots, before + 1))
            ^ (masks[2] & get(pivots, before + 2))
        )
        put(pivots, before + 3, reduced)
    if spare != at:
        for word in range(LANES * panel, end, LANES):
            put(tiles, at + word, get(tiles, spare + word))


@inlined
def _eliminate(
    tiles: TiledMatrix,
    start: int,
    height: int,
    panel: int,
    words: int,
    pivots: RankScratch,
    *heads: Word,
) -> None:
    """Clear the four pivot columns from the rows from `start` on."""
    h0, h1, h2, h3 = heads
    for row in range(start & -LANES, height, LANES):
        tile = row * words
        lead = load(tiles, tile + LANES * panel)
        m0 = lead & splat(h0 & -h0)
        lead = where(m0, lead ^ splat(h0), lead)
        m1 = lead & splat(h1 & -h1)
        lead = where(m1, lead ^ splat(h1), lead)
        m2 = lead & splat(h2 & -h2)
        lead = where(m2, lead ^ splat(h2), lead)
        m3 = lead & splat(h3 & -h3)
        store(tiles, tile + LANES * panel, where(m3, lead ^ splat(h3), lead))
        for word in range(LANES * (panel + 1), LANES * words, LANES):
            rest = load(tiles, tile + word)
            rest = where(m0, rest ^ splat(get(pivots, word + 3)), rest)
            rest = where(m1, rest ^ splat(get(pivots, word + 4)), rest)
            rest = where(m2, rest ^ splat(get(pivots, word + 5)), rest)
            rest = where(m3, rest ^ splat(get(pivots, word + 6)), rest)
            store(tiles, tile + word, rest)
