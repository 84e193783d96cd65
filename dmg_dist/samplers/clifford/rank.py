"""One way to fill matrices and take their ranks, over the two layouts that do the work.

`matrices` has two dimensions for eight narrow matrices and one for a single wide matrix. numba
compiles only the branch that applies. In both, word v of a row lies 8 v after word 0.
"""

from typing import Any

import numpy as np

from dmg_dist.samplers.clifford.lanes import LANES, aligned_words, inlined, splat, store
from dmg_dist.samplers.clifford.narrow import PIVOTS, ROW, narrow_ranks
from dmg_dist.samplers.clifford.wide import tile_offset, wide_rank


def workspace(height: int, words: int, *, narrow: bool) -> tuple[Any, Any]:
    """Return room for matrices up to this size, and the scratch space of `subtract_ranks`."""
    shape = (height + PIVOTS, ROW) if narrow else ((height + LANES) * words,)
    return aligned_words(*shape), aligned_words(LANES * words)


@inlined
def lanes_of(matrices: Any) -> int:
    if matrices.ndim == 2:
        return LANES
    return 1


@inlined
def clear(matrices: Any, height: int) -> None:
    """Prepare for filling: narrow matrices may differ in height, and lack word 1."""
    if matrices.ndim == 2:
        for at in range(0, (height + PIVOTS) * ROW, LANES):
            store(matrices, at, splat(0))


@inlined
def row_offset(matrices: Any, lane: int, row: int, words: int) -> int:
    if matrices.ndim == 2:
        return row * ROW + lane
    return tile_offset(row, words)


@inlined
def subtract_ranks(matrices: Any, height: int, words: int, scratch: Any, totals: Any) -> None:
    """Lower `totals[lane]` by the rank of each matrix, and destroy them."""
    if matrices.ndim == 2:
        narrow_ranks(matrices, height, scratch)
        for lane in range(LANES):
            totals[lane] -= np.int64(scratch[lane])
    else:
        totals[0] -= wide_rank(matrices, height, words, scratch)
