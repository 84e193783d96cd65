"""The bit matrix of a Clifford circuit U, and the operations on its rows.

Row m stands for the Majorana gamma_m of Eq. (2). For a unitary, column j marks the Majoranas in
U gamma_j U^dagger. For a state (`is_state` = 1), column j marks those in the stabilizer
U Z_j U^dagger, where Z_j is the product of Majoranas 2j and 2j + 1. Signs are not kept.

A Clifford matchgate permutes the rows, by Eq. (4), and a dopant adds sums of rows to rows (see
`bit_gate`).
"""

import numpy as np

from dmg_dist.compiled import inlined, lean_kernel
from dmg_dist.samplers.clifford.arrays import BitMatrix, GateRows, RankInput, RowOrder
from dmg_dist.samplers.clifford.bit_gate import ZZ_MASK, BitGate
from dmg_dist.samplers.clifford.rank import row_offset
from dmg_dist.samplers.lanes import LANES
from dmg_dist.samplers.rng import RandomState, Word, next_uniform, next_word
from dmg_dist.samplers.simd import get, load, put, splat, store

HALF_WORD = np.uint64(32)


@inlined
def words_for(columns: int) -> int:
    """Return the number of words that hold this many columns."""
    return (columns + 63) >> 6


@inlined
def below(word: Word, bound: int) -> int:
    """Return an integer below `bound` from the low half of a random word."""
    return np.int64(np.uint64(np.uint32(word)) * np.uint64(bound) >> HALF_WORD)  # type: ignore[return-value]


@lean_kernel
def reset(rows: BitMatrix, is_state: int) -> None:
    """Make the rows those of the empty circuit."""
    for offset in range(0, rows.size, LANES):
        store(rows, offset, splat(0))
    for row in range(len(rows)):
        column = row >> is_state
        put(rows, row * rows.shape[1] + (column >> 6), 1 << (column & 63))


@inlined
def add_sum_of_four(rows: BitMatrix, words: int, a: int, b: int, c: int, d: int) -> None:
    """Apply exp(i pi/4 ZZ) to four rows, by adding their sum to each of them: Eq. (A27)."""
    stride = rows.shape[1]
    for word in range(0, words, LANES):
        at = (a * stride + word, b * stride + word, c * stride + word, d * stride + word)
        old = (load(rows, at[0]), load(rows, at[1]), load(rows, at[2]), load(rows, at[3]))
        total = old[0] ^ old[1] ^ old[2] ^ old[3]
        store(rows, at[0], old[0] ^ total)
        store(rows, at[1], old[1] ^ total)
        store(rows, at[2], old[2] ^ total)
        store(rows, at[3], old[3] ^ total)


@inlined
def next_direction(state: RandomState, gate: BitGate) -> tuple[RandomState, int]:
    """Draw one use of the dopant: 1 for the gate, -1 for its inverse, 0 for nothing."""
    state, uniform = next_uniform(state)
    return state, 2 * (uniform < gate.forward) - (uniform < gate.forward + gate.backward)


@lean_kernel
def apply_gate(
    rows: BitMatrix, words: int, picked: GateRows, gate: BitGate, inverted: bool
) -> None:
    """Apply the gate or its inverse, with its Majorana i on row `picked[i]`."""
    stride, count = rows.shape[1], len(gate.masks)
    for step in range(count):
        mask = gate.masks[count - 1 - step if inverted else step]
        if mask == ZZ_MASK:
            add_sum_of_four(rows, words, picked[0], picked[1], picked[2], picked[3])
            continue
        for word in range(0, words, LANES):
            total = splat(0)
            for i in range(gate.width):
                if mask >> i & 1:
                    total = total ^ load(rows, picked[i] * stride + word)
            for i in range(gate.width):
                if mask >> i & 1:
                    at = picked[i] * stride + word
                    store(rows, at, load(rows, at) ^ total)


@lean_kernel
def random_order(state: RandomState, order: RowOrder, size: int) -> None:
    """Fill the first `size` entries with a uniformly random permutation."""
    put(order, 0, 0)
    for pair in range(size & 1, size, 2):
        state, word = next_word(state)
        for i, half in ((pair, word), (pair + 1, word >> HALF_WORD)):
            j = below(half, i + 1)
            put(order, i, get(order, j))
            put(order, j, i)


@inlined
def gather(
    matrices: RankInput, lane: int, rows: BitMatrix, order: RowOrder, height: int, words: int
) -> None:
    """Write row `order[i]` as row i of the matrix in this lane, whose rank is wanted."""
    for word in range(words):
        for i in range(height):
            put(matrices, row_offset(matrices, lane, i, words) + LANES * word, rows[order[i], word])
