"""The global protocol in the frame that moves with its matchgates.

A dopant acts on random rows, and all matchgates together are one random permutation, drawn at
each measurement. U^dagger V is one circuit of t dopants and t inverses. Untouched rows are all
alike, so rows are numbered as they are first touched, and only that core is stored.
"""

from typing import Any

import numpy as np

from dmg_dist.samplers.clifford.lanes import LANES
from dmg_dist.samplers.clifford.rank import inlined, leaf, rank, tile_offset
from dmg_dist.samplers.clifford.rows import (
    add_sum_of_four,
    apply_gate,
    below,
    gather,
    next_direction,
    random_order,
    reset,
    words_for,
)
from dmg_dist.samplers.rng import branch, next_word

_HALF = np.uint64(32)


@leaf
def walk(
    key: Any,
    first: int,
    majoranas: int,
    least_core: int,
    paired: int,
    gate: Any,
    turn: int,
    stops: Any,
    space: Any,
    cores: Any,
    nullities: Any,
) -> None:
    """Fill `cores[stop, draw]` and `nullities[stop, draw]`.

    A stop is (steps, height), in ascending order of steps. A height of 0 asks for the overlap with
    a random Gaussian circuit or state; any other for the nullity of that many random rows.
    From step `turn` on, the gate is inverted.
    """
    rows, order, picked, tiles, pivots = space
    for draw in range(cores.shape[1]):
        stream = branch(key, first + draw)
        state, core, done = branch(stream, -1), least_core, 0
        reset(rows, paired)
        for stop in range(len(stops)):
            steps, height = stops[stop, 0], stops[stop, 1]
            for step in range(done, steps):
                state, direction = next_direction(state, gate)
                if direction == 0:
                    continue
                if len(gate.masks) == 1 and gate.width == 4 and gate.masks[0] == 0b1111:
                    state, core = _step_on_four(state, rows, core, majoranas, paired)
                else:
                    state, core = _pick(state, picked, gate.width, core, majoranas, paired)
                    direction = direction if step < turn else -direction
                    apply_gate(rows, words_for(core >> paired), picked, gate, direction)
            done, words = steps, words_for(core >> paired)
            random_order(branch(stream, steps), order, core)
            if height:
                gather(tiles, rows, order, height, words)
            else:
                height = core >> paired
                _overlap_matrix(tiles, rows, order, height, words, paired)
            cores[stop, draw] = core
            nullities[stop, draw] = height - rank(tiles, height, words, pivots)


@inlined
def _numbered(row: int, core: int, paired: int) -> tuple[int, int]:
    """Return a random row's number and the new core. A state's core grows by whole qubits."""
    return min(row, core), core + (np.int64(row >= core) << paired)  # type: ignore[return-value]


@inlined
def _step_on_four(state: Any, rows: Any, core: int, majoranas: int, paired: int) -> tuple[Any, int]:
    """Apply exp(i pi/4 ZZ) to four distinct random rows: the common case, kept in registers."""
    while True:
        state, left = next_word(state)
        state, right = next_word(state)
        a, grown = _numbered(below(left, majoranas), core, paired)
        b, grown = _numbered(below(left >> _HALF, majoranas), grown, paired)
        c, grown = _numbered(below(right, majoranas), grown, paired)
        d, grown = _numbered(below(right >> _HALF, majoranas), grown, paired)
        if (a != b) & (a != c) & (a != d) & (b != c) & (b != d) & (c != d):
            add_sum_of_four(rows, words_for(grown >> paired), a, b, c, d)
            return state, grown


@leaf
def _pick(
    state: Any, picked: Any, width: int, core: int, majoranas: int, paired: int
) -> tuple[Any, int]:
    """Choose `width` distinct random rows."""
    count = 0
    while count < width:
        state, word = next_word(state)
        picked[count], core = _numbered(below(word, majoranas), core, paired)
        fresh = True
        for earlier in range(count):
            fresh &= picked[earlier] != picked[count]
        count += fresh
    return state, core


@inlined
def _overlap_matrix(
    tiles: Any, rows: Any, order: Any, height: int, words: int, paired: int
) -> None:
    """Write M + permutation, or for a state the products of its stabilizers with random pairs."""
    if paired:
        for word in range(words):
            for i in range(height):
                left, right = np.uint64(order[2 * i]), np.uint64(order[2 * i + 1])
                at = np.uint64(tile_offset(i, words) + LANES * word)
                tiles[at] = rows[left, word] ^ rows[right, word]
    else:
        gather(tiles, rows, order, height, words)
        for i in range(height):
            at = np.uint64(tile_offset(i, words) + LANES * (i >> 6))
            tiles[at] ^= np.uint64(1) << np.uint64(i & 63)
