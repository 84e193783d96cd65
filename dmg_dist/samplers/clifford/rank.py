"""Filling matrices and finding their ranks over GF(2), whichever layout they have.

Matrices of up to 128 columns are reduced eight at a time (`rank_interleaved`), and larger ones
singly (`rank_tiled`). The functions here tell the layouts apart by the array's number of
dimensions, which numba knows when it compiles, so the test costs nothing. In both layouts, word v
of a row lies 8 v places after word 0.
"""

import numpy as np

from dmg_dist.compiled import inlined
from dmg_dist.samplers.clifford.arrays import PIVOTS, Integers, RankInput, RankScratch
from dmg_dist.samplers.clifford.rank_interleaved import ROW_WORDS, interleaved_ranks
from dmg_dist.samplers.clifford.rank_tiled import tile_offset, tiled_rank
from dmg_dist.samplers.lanes import LANES
from dmg_dist.samplers.simd import splat, store


@inlined
def matrix_count(matrices: RankInput) -> int:
    """Return how many matrices the layout holds at once."""
    if matrices.ndim == 2:
        return LANES
    return 1


@inlined
def clear(matrices: RankInput, height: int) -> None:
    """Prepare for filling. Interleaved matrices need zeros where one is smaller than the rest."""
    if matrices.ndim == 2:
        for at in range(0, (height + PIVOTS) * ROW_WORDS, LANES):
            store(matrices, at, splat(0))


@inlined
def row_offset(matrices: RankInput, lane: int, row: int, words: int) -> int:
    """Return the flat offset of a row's first word, in matrix number `lane`."""
    if matrices.ndim == 2:
        return row * ROW_WORDS + lane
    return tile_offset(row, words)


@inlined
def subtract_ranks(
    matrices: RankInput, height: int, words: int, scratch: RankScratch, totals: Integers
) -> None:
    """Lower `totals[lane]` by the rank of each matrix, and destroy them."""
    if matrices.ndim == 2:
        interleaved_ranks(matrices, height, scratch)
        for lane in range(LANES):
            totals[lane] -= np.int64(scratch[lane])
    else:
        totals[0] -= tiled_rank(matrices, height, words, scratch)
