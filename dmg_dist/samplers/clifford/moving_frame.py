"""The global protocol in the frame that moves with its matchgates.

A dopant acts on random rows, and all matchgates together are one random permutation, drawn at
each measurement. U^dagger V is one circuit of t dopants and t inverses. Untouched rows are all
alike, so rows are numbered as they are first touched, and only that core is stored.
"""

from typing import Any

import numpy as np

from dmg_dist.samplers.clifford.lanes import LANES, get, inlined, leaf, put
from dmg_dist.samplers.clifford.rank import clear, row_offset, subtract_ranks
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

    A stop is (steps, cut), in ascending order of steps. A cut of 0 asks for the overlap with
    a random Gaussian circuit or state; any other for the nullity of that many random rows.
    From step `turn` on, the gate is inverted.
    """
    rows, order, picked, matrices, scratch, states = space
    lanes = len(rows)
    for block in range(0, cores.shape[1], lanes):
        for lane in range(lanes):
            reset(rows[lane], paired)
            states[lane] = branch(branch(key, first + block + lane), -1)
        for stop in range(len(stops)):
            done, steps, cut = stops[stop - 1, 0] if stop else 0, stops[stop, 0], stops[stop, 1]
            widest = 0
            for lane in range(lanes):
                core = cores[stop - 1, block + lane] if stop else least_core
                where = (rows[lane], core, majoranas, paired)
                states[lane], core = _steps(states[lane], done, steps, turn, gate, picked, *where)
                cores[stop, block + lane], widest = core, max(widest, core >> paired)
            words = words_for(widest)
            clear(matrices, cut or widest)
            for lane in range(lanes):
                core = cores[stop, block + lane]
                random_order(branch(branch(key, first + block + lane), steps), order, core)
                height = cut or core >> paired
                if not paired:
                    _gather_plus_identity(matrices, lane, rows[lane], order, height, words)
                elif cut:
                    gather(matrices, lane, rows[lane], order, height, words)
                else:
                    _gather_pairs(matrices, lane, rows[lane], order, height, words)
                nullities[stop, block + lane] = height
            subtract_ranks(matrices, cut or widest, words, scratch, nullities[stop, block:])


@leaf
def _steps(
    state: Any,
    done: int,
    steps: int,
    turn: int,
    gate: Any,
    picked: Any,
    rows: Any,
    core: int,
    majoranas: int,
    paired: int,
) -> tuple[Any, int]:
    """Make the steps from `done` to `steps`; return the generator's state and the core."""
    is_zz = gate.width == 4 and len(gate.masks) == 1 and gate.masks[0] == 0b1111
    always = is_zz and gate.forward + gate.backward == 1
    direction = 1
    for step in range(done, steps):
        if not always:
            state, direction = next_direction(state, gate)
        if direction and is_zz:
            state, core = _step_on_four(state, rows, core, majoranas, paired)
        elif direction:
            state, core = _pick(state, picked, gate.width, core, majoranas, paired)
            inverted = (direction < 0) != (step >= turn)
            apply_gate(rows, words_for(core >> paired), picked, gate, inverted)
    return state, core


@inlined
def _numbered(row: int, core: int, paired: int) -> tuple[int, int]:
    """Return a random row's number and the new core. A state's core grows by whole qubits."""
    beyond = (core - 1 - row) >> 63
    return row + ((core - row) & beyond), core - (beyond << paired)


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
def _gather_pairs(matrices: Any, lane: int, rows: Any, order: Any, height: int, words: int) -> None:
    """Write which stabilizers anticommute with each pair of a random matching."""
    for word in range(words):
        for i in range(height):
            total = rows[get(order, 2 * i), word] ^ rows[get(order, 2 * i + 1), word]
            put(matrices, row_offset(matrices, lane, i, words) + LANES * word, total)


@inlined
def _gather_plus_identity(
    matrices: Any, lane: int, rows: Any, order: Any, height: int, words: int
) -> None:
    stride = rows.shape[1]
    for i in range(height):
        at, source = row_offset(matrices, lane, i, words), np.int64(get(order, i)) * stride
        one = np.uint64(1 << (i & 63))
        if matrices.ndim == 2:
            put(matrices, at, get(rows, source) ^ (one if i < 64 else np.uint64(0)))
            put(matrices, at + LANES, get(rows, source + 1) ^ (np.uint64(0) if i < 64 else one))
        else:
            for word in range(words):
                put(matrices, at + LANES * word, get(rows, source + word))
            put(matrices, at + LANES * (i >> 6), get(rows, source + (i >> 6)) ^ one)
