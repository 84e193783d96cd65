"""The arrays that the Clifford kernels work on, with their shapes.

A *word* is 64 bits, and a row of a bit matrix is a run of words. A *lane* is one of the eight
words that a vector instruction handles at once. Kernels allocate nothing, so the samplers hand
them the records defined here. This module does not import numba.
"""

from typing import NamedTuple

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


class CircuitBlock(NamedTuple):
    """The circuits that a kernel builds together, with the room that it needs to measure them.

    Attributes:
        rows: [circuit, Majorana, word]. The bit matrix of each circuit.
        random_states: [circuit]. The state of each circuit's random generator.
        gate_rows: Room for the rows of one dopant.
        matrices: Room for the matrices whose ranks are wanted.
        scratch: Room for finding those ranks.
    """

    rows: Words
    random_states: Words
    gate_rows: GateRows
    matrices: RankInput
    scratch: RankScratch

    @classmethod
    def of_shape(
        cls, shape: tuple[int, int, int], gate_width: int, rank_words: int, *, interleaved: bool
    ) -> "CircuitBlock":
        """Allocate `rows` of this shape, and room for ranks of `rank_words` words a row."""
        circuits, height, _ = shape
        # The rank kernels read a few rows past the end: up to a whole pass, or a whole tile.
        room = (height + PIVOTS, 2 * LANES) if interleaved else ((height + LANES) * rank_words,)
        ranks = aligned_zeros(*room), aligned_zeros(LANES * rank_words)
        gate_rows = np.zeros(gate_width, dtype=np.int64)
        return cls(aligned_zeros(*shape), aligned_zeros(circuits), gate_rows, *ranks)


def padded_words(columns: int) -> int:
    """Return the words in a stored row of this many bits: a multiple of the eight lanes."""
    return LANES * -(-columns // (64 * LANES))
