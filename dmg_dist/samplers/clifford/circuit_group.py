"""The kernels that build a group of circuits gate by gate, and measure them.

Each operation here is the dopant, with a probability called its doping, or else a random
matchgate. Eight circuits pass through the operations together, one in each lane of a vector.

A matchgate moves no bits. It only permutes `places`, which says where each Majorana's row is
stored. Two-qubit matchgates, by far the most common gates, are applied to all lanes at once.
Dopants and wider matchgates are applied to one circuit at a time.
"""

import numpy as np

from dmg_dist.compiled import inlined, lean_kernel
from dmg_dist.samplers.clifford.arrays import GateRows, Integers, RankInput, RankScratch, Words
from dmg_dist.samplers.clifford.bit_gate import BitGate
from dmg_dist.samplers.clifford.bit_matrix import apply_gate, below, gather, next_direction, reset
from dmg_dist.samplers.clifford.rank import clear, matrix_count, row_offset, subtract_ranks
from dmg_dist.samplers.lanes import LANES
from dmg_dist.samplers.rng import STATE_INCREMENT, Word, branch, next_word
from dmg_dist.samplers.simd import Lanes, load, nonzero_lanes, put, splat, store, where

Group = tuple[Words, Words, GateRows, Words]
"""The three arrays of `arrays.Circuits`, then `places` [Majorana, circuit]: the row of the
circuit's bit matrix that holds each Majorana."""
Room = tuple[RankInput, RankScratch, Words]
"""The two arrays of `arrays.RankRoom`, then `packed` [circuit, word, Majorana]: room for the bit
matrices in their true order, without padding."""
LayerTable = Integers
"""[operation, 4]: its first Majorana, its number of Majoranas, its doping times 2^32, and its
gap: the number of Majoranas that it skips after its first two."""

_LOW_HALF = 2**32 - 1
_THIRD = 2**32 // 3


@lean_kernel
def start_group(key: Word, number: int, is_state: int, group: Group) -> None:
    """Empty the circuits, and seed their generators as those of the group with this number."""
    rows, states, _, places = group
    for circuit in range(len(rows)):
        reset(rows[circuit], is_state)
        states[circuit] = branch(branch(key, number), circuit)
        for majorana in range(len(places)):
            places[majorana, circuit] = majorana


@lean_kernel
def apply_layer(layer: LayerTable, repeats: int, gate: BitGate, words: int, group: Group) -> None:
    """Apply the operations in order to every circuit, `repeats` times. Rows have `words` words."""
    rows, states, _, places = group
    circuits = len(rows)
    for lane in range(0, circuits, LANES):
        state = load(states, lane)
        for _ in range(repeats):
            for step in range(len(layer)):
                first, width, doping = layer[step, 0], layer[step, 1], layer[step, 2]
                gap = layer[step, 3]
                state = state + splat(STATE_INCREMENT)
                word = _mixed(state)
                doped = (word >> splat(32)) < splat(doping)
                if width == 4:
                    at = first * circuits + lane
                    _permute_four(places, at, at + (2 + gap) * circuits, circuits, word, doped)
                flags = nonzero_lanes(doped)
                if flags or width != 4:
                    store(states, lane, word)
                    _lane_by_lane(first, width, gap, flags, lane, gate, words, group)
        store(states, lane, state)


@inlined
def _mixed(word: Lanes) -> Lanes:
    """Return `rng.mix` of every lane."""
    word = (word ^ (word >> splat(30))) * splat(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> splat(27))) * splat(0x94D049BB133111EB)
    return word ^ (word >> splat(31))


@inlined
def _swapped(condition: Lanes, a: Lanes, b: Lanes) -> tuple[Lanes, Lanes]:
    return where(condition, b, a), where(condition, a, b)


@inlined
def _permute_four(
    places: Words, at: int, far: int, stride: int, word: Lanes, skipped: Lanes
) -> None:
    """Permute the Majoranas of the modes at `at` and `far`, in the lanes that are not `skipped`.

    The low half of a lane's word picks one of the 6 orders of the first three Majoranas, and then
    one of the 4 ways to swap two pairs or none. Each of the 24 permutations arises once.
    """
    word = where(skipped, splat(0), word & splat(_LOW_HALF))
    a, b = load(places, at), load(places, at + stride)
    c, d = load(places, far), load(places, far + stride)
    a, b = _swapped(word & splat(1), a, b)
    b, c = _swapped(splat(2 * _THIRD) < word, b, c)
    a, c = _swapped(splat(_THIRD) < word, a, c)
    a, b = _swapped(word & splat(2), a, b)
    c, d = _swapped(word & splat(2), c, d)
    a, c = _swapped(word & splat(4), a, c)
    b, d = _swapped(word & splat(4), b, d)
    store(places, at, a)
    store(places, at + stride, b)
    store(places, far, c)
    store(places, far + stride, d)


@lean_kernel
def _lane_by_lane(
    first: int, width: int, gap: int, flags: int, lane: int, gate: BitGate, words: int, group: Group
) -> None:
    """Apply the dopant where flagged, and elsewhere a matchgate that is not on two qubits."""
    rows, states, picked, places = group
    for circuit in range(lane, lane + LANES):
        if flags >> (circuit - lane) & 1:
            _, direction = next_direction(states[circuit], gate)
            if direction:
                for i in range(gate.width):
                    picked[i] = places[first + i + gap * (i > 1), circuit]
                apply_gate(rows[circuit], words, picked, gate, direction < 0)
        elif width != 4:
            state = states[circuit]
            for i in range(1, width):
                state, word = next_word(state)
                here, there = np.uint64(first + i), np.uint64(first + below(word, i + 1))
                moved = places[here, circuit]
                places[here, circuit] = places[there, circuit]
                places[there, circuit] = moved


@inlined
def pack_group(group: Group, packed: Words) -> None:
    """Copy the bit matrices in their true order, as [circuit, word, Majorana]."""
    (rows, _, _, places), (circuits, words, height) = group, packed.shape
    for circuit in range(circuits):
        for word in range(words):
            for row in range(height):
                at = (circuit * words + word) * height + row
                put(packed, at, rows[circuit, places[row, circuit], word])


@lean_kernel
def pair_nullities(pairs: Integers, is_state: int, group: Group, room: Room, out: Integers) -> None:
    """Fill `out[pair]` with the nullity for the circuits (U, V) listed in `pairs[pair, 2]`.

    For unitaries it is the nullity of M_U + M_V, and for states that of [M_U | M_V].
    """
    matrices, scratch, packed = room
    (_, words, height), lanes = packed.shape, matrix_count(matrices)
    pack_group(group, packed)
    for start in range(0, len(pairs), lanes):
        clear(matrices, height)
        for lane in range(lanes):
            left, right = packed[pairs[start + lane, 0]], packed[pairs[start + lane, 1]]
            for word in range(words):
                for row in range(height):
                    at = row_offset(matrices, lane, row, words << is_state) + LANES * word
                    if is_state:
                        put(matrices, at, left[word, row])
                        put(matrices, at + LANES * words, right[word, row])
                    else:
                        put(matrices, at, left[word, row] ^ right[word, row])
            out[start + lane] = height
        subtract_ranks(matrices, height, words << is_state, scratch, out[start:])


@lean_kernel
def cut_nullities(low: int, high: int, group: Group, room: Room, out: Integers) -> None:
    """Fill `out[circuit]` with the nullity of the rows of Majoranas `low` to `high`."""
    (rows, _, _, places), (matrices, scratch, packed) = group, room
    height, words, lanes = high - low, packed.shape[1], matrix_count(matrices)
    for start in range(0, len(rows), lanes):
        clear(matrices, height)
        for lane in range(lanes):
            circuit = start + lane
            gather(matrices, lane, rows[circuit], places[low:high, circuit], height, words)
            out[circuit] = height
        subtract_ranks(matrices, height, words, scratch, out[start:])
