"""The arrays that the Clifford kernels work on, with their shapes.

A *word* is 64 bits, and a row of a bit matrix is a run of words. A *lane* is one of the eight
words that a vector instruction handles at once. Kernels allocate nothing, so the samplers hand
them these arrays, in plain tuples, which numba unpacks faster than named ones. This module
does not import numba.
"""

import numpy as np
from numpy.typing import NDArray

from dmg_dist.samplers.lanes import LANES, aligned_zeros

PIVOTS = 4
"""The pivots that both rank kernels use in one pass over a matrix. They are unrolled by hand."""

Words = NDArray[np.uint64]
Integers = NDArray[np.int64]

BitMatrix = Words
"""[Majorana, word]: one circuit, as described in `bit_matrix`. Rows are padded to whole lanes."""
InterleavedMatrices = Words
"""[row, 2 words x 8 lanes]: eight matrices of up to 128 columns. See `rank_interleaved`."""
TiledMatrix = Words
"""[tile x word x 8 rows], flat: one matrix of any size. See `rank_tiled`."""
RankInput = InterleavedMatrices | TiledMatrix
"""Matrices whose ranks are wanted, in either layout. See `rank`."""
RankScratch = Words
"""[word x 8], flat: room for the pivots of a tiled matrix, or the ranks of interleaved ones."""
RowOrder = Words
"""[row]: the numbers of some rows of a bit matrix, in the order in which to read them."""
GateRows = Integers
"""[Majorana of the dopant]: the rows of a bit matrix on which a dopant is about to act."""
Circuits = tuple[Words, Words, GateRows]
"""Circuits that are built together: their bit matrices [circuit, Majorana, word], the states of
their random generators [circuit], and room for the rows of one dopant."""
RankRoom = tuple[RankInput, RankScratch]
"""The room that it takes to find ranks."""


def new_circuits(count: int, height: int, columns: int, gate_width: int) -> Circuits:
    """Allocate `count` circuits whose bit matrices have `height` rows."""
    rows = aligned_zeros(count, height, padded_words(columns))
    return rows, aligned_zeros(count), np.zeros(gate_width, dtype=np.int64)


def new_rank_room(height: int, words: int, *, interleaved: bool) -> RankRoom:
    """Allocate room for the ranks of matrices of up to `height` rows of `words` words."""
    # The rank kernels read a few rows past the end: up to a whole pass, or a whole tile.
    shape = (height + PIVOTS, 2 * LANES) if interleaved else ((height + LANES) * words,)
    return aligned_zeros(*shape), aligned_zeros(LANES * words)


def padded_words(columns: int) -> int:
    """Return the words in a stored row of this many bits: a multiple of the eight lanes."""
    return LANES * -(-columns // (64 * LANES))
