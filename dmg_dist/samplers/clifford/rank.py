"""Rank over GF(2), by elimination with four pivots a pass and eight rows an instruction.

A matrix is stored in tiles of eight rows: word v of row r is at `tile_offset(r, words) + 8 v`.
A panel is the 64 columns of one word. Rank is all that is wanted, so used pivots are dropped.
"""

from typing import Any

import numpy as np

from dmg_dist.compiled import kernel
from dmg_dist.samplers.clifford.lanes import LANES, aligned_words, load, splat, store, where

# Kernels that allocate nothing run without reference counts, which cost more than a short loop.
leaf = kernel(_nrt=False)
inlined = kernel(_nrt=False, forceinline=True)

_NONE = np.uint64(0)
_PIVOTS = 4


def empty_tiles(height: int, words: int) -> Any:
    return aligned_words((height + LANES) * words)


def empty_pivots(words: int) -> Any:
    """Return the scratch space of `rank`."""
    return aligned_words(LANES * words)


@inlined
def tile_offset(row: int, words: int) -> int:
    return (row & -LANES) * words + (row & (LANES - 1))


@leaf
def rank(tiles: Any, height: int, words: int, pivots: Any) -> int:
    """Return the rank of the first `height` rows, and destroy them."""
    top = 0
    for panel in range(words):
        # Rows before `top` are used up; those from there to `cursor` are zero in this panel.
        cursor, full = top, top + 64
        while cursor < height and top < full:
            start = cursor
            h0 = h1 = h2 = h3 = _NONE
            for slot in range(_PIVOTS):
                h0, h1, h2, h3 = h1, h2, h3, _NONE
                while cursor < height and top < full and not h3:
                    at = tile_offset(cursor, words)
                    h3, m0 = _reduced(tiles[np.uint64(at + LANES * panel)], h0)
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
def _reduced(head: Any, pivot: Any) -> tuple[Any, Any]:
    """Clear the pivot's lowest bit from a word; also return all ones if that changed it."""
    mask = -np.uint64(head & pivot & -pivot != _NONE)
    return head ^ (pivot & mask), mask


@inlined
def _take_pivot(
    tiles: Any, at: int, spare: int, panel: int, words: int, pivots: Any, slot: int, *masks: Any
) -> None:
    """Save the later words of a row, reduced by the three pivots before it, and reuse its place."""
    word, end = LANES * (panel + 1), LANES * words
    while word < end:
        before = word + slot
        pivots[np.uint64(before + 3)] = (
            tiles[np.uint64(at + word)]
            ^ (masks[0] & pivots[np.uint64(before)])
            ^ (masks[1] & pivots[np.uint64(before + 1)])
            ^ (masks[2] & pivots[np.uint64(before + 2)])
        )
        word += LANES
    if spare != at:
        for word in range(LANES * panel, end, LANES):
            tiles[np.uint64(at + word)] = tiles[np.uint64(spare + word)]


@inlined
def _eliminate(
    tiles: Any, start: int, height: int, panel: int, words: int, pivots: Any, *heads: Any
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
            rest = where(m0, rest ^ splat(pivots[np.uint64(word + 3)]), rest)
            rest = where(m1, rest ^ splat(pivots[np.uint64(word + 4)]), rest)
            rest = where(m2, rest ^ splat(pivots[np.uint64(word + 5)]), rest)
            rest = where(m3, rest ^ splat(pivots[np.uint64(word + 6)]), rest)
            store(tiles, tile + word, rest)
