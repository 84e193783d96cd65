"""Any protocol, slot by slot, for a group of circuits with one circuit in each lane.

A matchgate moves no bits: it permutes `places[m, circuit]`, the row that holds Majorana m.
"""

from typing import Any

import numpy as np

from dmg_dist.samplers.clifford.lanes import (
    LANES,
    inlined,
    leaf,
    load,
    nonzero_lanes,
    put,
    splat,
    store,
    where,
)
from dmg_dist.samplers.clifford.rank import clear, lanes_of, row_offset, subtract_ranks
from dmg_dist.samplers.clifford.rows import (
    apply_gate,
    below,
    gather,
    next_direction,
    reset,
)
from dmg_dist.samplers.rng import branch, next_word

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_CERTAIN = 2**32
_THIRD = 2**32 // 3


@leaf
def start(key: Any, number: int, paired: int, group: Any) -> None:
    """Empty the circuits and seed their generators."""
    rows, places, states, _ = group
    for circuit in range(len(rows)):
        reset(rows[circuit], paired)
        states[circuit] = branch(branch(key, number), circuit)
        for majorana in range(len(places)):
            places[majorana, circuit] = majorana


@leaf
def advance(slots: Any, repeats: int, gate: Any, words: int, group: Any) -> None:
    """Apply slots (first Majorana, Majoranas, doping * 2^32) to every circuit, `repeats` times."""
    rows, places, states, _ = group
    circuits = len(rows)
    for lane in range(0, circuits, LANES):
        state = load(states, lane)
        for _ in range(repeats):
            for slot in range(len(slots)):
                first, width, doping = slots[slot, 0], slots[slot, 1], slots[slot, 2]
                state = state + splat(_GOLDEN)
                word = _mixed(state)
                doped = (word >> splat(32)) < splat(doping)
                if width == 4:
                    _permute_four(places, first * circuits + lane, circuits, word, doped)
                flags = nonzero_lanes(doped)
                if flags or width != 4:
                    store(states, lane, word)
                    _lane_by_lane(first, width, flags, lane, gate, words, group)
        store(states, lane, state)


@inlined
def _mixed(word: Any) -> Any:
    """Return `rng.mix` of every lane."""
    word = (word ^ (word >> splat(30))) * splat(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> splat(27))) * splat(0x94D049BB133111EB)
    return word ^ (word >> splat(31))


@inlined
def _swapped(condition: Any, a: Any, b: Any) -> tuple[Any, Any]:
    return where(condition, b, a), where(condition, a, b)


@inlined
def _permute_four(places: Any, at: int, stride: int, word: Any, skipped: Any) -> None:
    """Apply a uniform element of S_4 = V_4 S_3, chosen by the low half of each lane's word."""
    word = where(skipped, splat(0), word & splat(_CERTAIN - 1))
    a, b = load(places, at), load(places, at + stride)
    c, d = load(places, at + 2 * stride), load(places, at + 3 * stride)
    a, b = _swapped(word & splat(1), a, b)
    b, c = _swapped(splat(2 * _THIRD) < word, b, c)
    a, c = _swapped(splat(_THIRD) < word, a, c)
    a, b = _swapped(word & splat(2), a, b)
    c, d = _swapped(word & splat(2), c, d)
    a, c = _swapped(word & splat(4), a, c)
    b, d = _swapped(word & splat(4), b, d)
    store(places, at, a)
    store(places, at + stride, b)
    store(places, at + 2 * stride, c)
    store(places, at + 3 * stride, d)


@leaf
def _lane_by_lane(
    first: int, width: int, flags: int, lane: int, gate: Any, words: int, group: Any
) -> None:
    """Apply the dopant where flagged, and elsewhere a matchgate that is not on two qubits."""
    rows, places, states, picked = group
    for circuit in range(lane, lane + LANES):
        if flags >> (circuit - lane) & 1:
            _, direction = next_direction(states[circuit], gate)
            if direction:
                for i in range(gate.width):
                    picked[i] = places[first + i, circuit]
                apply_gate(rows[circuit], words, picked, gate, direction < 0)
        elif width != 4:
            state = states[circuit]
            for i in range(1, width):
                state, word = next_word(state)
                here, there = np.uint64(first + i), np.uint64(first + below(word, i + 1))
                moved = places[here, circuit]
                places[here, circuit] = places[there, circuit]
                places[there, circuit] = moved


@leaf
def pair_nullities(pairs: Any, paired: int, group: Any, space: Any, nullities: Any) -> None:
    """Fill in the nullity of M_U + M_V, or for states of [M_U | M_V], for the pairs (U, V)."""
    rows, places, _, _ = group
    packed, matrices, scratch = space
    height, words, lanes = len(places), packed.shape[1], lanes_of(matrices)
    for circuit in range(len(rows)):
        for word in range(words):
            for row in range(height):
                at = (circuit * words + word) * height + row
                put(packed, at, rows[circuit, places[row, circuit], word])
    for block in range(0, len(pairs), lanes):
        clear(matrices, height)
        for lane in range(lanes):
            left, right = packed[pairs[block + lane, 0]], packed[pairs[block + lane, 1]]
            for word in range(words):
                for row in range(height):
                    at = row_offset(matrices, lane, row, words << paired) + LANES * word
                    if paired:
                        put(matrices, at, left[word, row])
                        put(matrices, at + LANES * words, right[word, row])
                    else:
                        put(matrices, at, left[word, row] ^ right[word, row])
            nullities[block + lane] = height
        subtract_ranks(matrices, height, words << paired, scratch, nullities[block:])


@leaf
def cut_nullities(low: int, high: int, group: Any, space: Any, nullities: Any) -> None:
    """Fill in, for each state, the nullity of the rows of Majoranas `low` to `high`."""
    rows, places, _, _ = group
    packed, matrices, scratch = space
    height, words, lanes = high - low, packed.shape[1], lanes_of(matrices)
    for block in range(0, len(rows), lanes):
        clear(matrices, height)
        for lane in range(lanes):
            circuit = block + lane
            gather(matrices, lane, rows[circuit], places[low:high, circuit], height, words)
            nullities[circuit] = height
        subtract_ranks(matrices, height, words, scratch, nullities[block:])
