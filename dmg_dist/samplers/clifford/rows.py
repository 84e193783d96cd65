"""The bit matrix of a circuit: one row for each Majorana, padded to whole lanes.

For a unitary, column j is the image of Majorana j. For a state (`paired`), column j is the image
of Z_j, which is Majoranas 2j and 2j + 1.
"""

from typing import Any

import numpy as np

from dmg_dist.samplers.clifford.lanes import LANES, get, inlined, leaf, load, put, splat, store
from dmg_dist.samplers.clifford.rank import row_offset
from dmg_dist.samplers.rng import next_uniform, next_word

_HALF = np.uint64(32)


@inlined
def words_for(columns: int) -> int:
    return (columns + 63) >> 6


@inlined
def below(word: Any, bound: int) -> int:
    """Return an integer below `bound` from the low half of a random word."""
    return np.int64(np.uint64(np.uint32(word)) * np.uint64(bound) >> _HALF)  # type: ignore[return-value]


@leaf
def reset(rows: Any, paired: int) -> None:
    """Make the rows those of the empty circuit."""
    for offset in range(0, rows.size, LANES):
        store(rows, offset, splat(0))
    for row in range(len(rows)):
        column = row >> paired
        put(rows, row * rows.shape[1] + (column >> 6), 1 << (column & 63))


@inlined
def add_sum_of_four(rows: Any, words: int, a: int, b: int, c: int, d: int) -> None:
    """Apply exp(i pi/4 ZZ) to four rows."""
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
def next_direction(state: Any, gate: Any) -> tuple[Any, int]:
    """Draw one use of the dopant: 1 for the gate, -1 for its inverse, 0 for nothing."""
    state, uniform = next_uniform(state)
    return state, 2 * (uniform < gate.forward) - (uniform < gate.forward + gate.backward)


@leaf
def apply_gate(rows: Any, words: int, picked: Any, gate: Any, inverted: bool) -> None:
    """Apply the gate or its inverse, with its Majorana i on row `picked[i]`."""
    stride, count = rows.shape[1], len(gate.masks)
    for step in range(count):
        mask = gate.masks[count - 1 - step if inverted else step]
        if mask == 0b1111:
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


@leaf
def random_order(state: Any, order: Any, size: int) -> None:
    """Fill the first `size` entries with a uniformly random permutation."""
    put(order, 0, 0)
    for pair in range(size & 1, size, 2):
        state, word = next_word(state)
        for i, half in ((pair, word), (pair + 1, word >> _HALF)):
            j = below(half, i + 1)
            put(order, i, get(order, j))
            put(order, j, i)


@inlined
def gather(matrices: Any, lane: int, rows: Any, order: Any, height: int, words: int) -> None:
    """Write row `order[i]` as row i of a matrix."""
    for word in range(words):
        for i in range(height):
            put(matrices, row_offset(matrices, lane, i, words) + LANES * word, rows[order[i], word])
