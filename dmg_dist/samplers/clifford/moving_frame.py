"""The kernel of the global protocol, in the frame that moves with the matchgates.

A random Clifford matchgate permutes the rows of the bit matrix. Instead of moving them, let each
dopant act on distinct random rows. What remains of all the matchgates is one random permutation,
which is drawn afresh for each measurement. A *walk* is the sequence of dopants, and a *step* is
one of them: for exp(i pi/4 ZZ), pick four rows and add their sum to each.

Rows that no dopant has touched are all alike. So rows are numbered in the order in which they are
first touched, and only those, the *core*, are stored and measured.
"""

from typing import NamedTuple

import numpy as np

from dmg_dist.compiled import inlined, lean_kernel
from dmg_dist.samplers.clifford import bit_matrix
from dmg_dist.samplers.clifford.arrays import (
    BitMatrix,
    Circuits,
    GateRows,
    Integers,
    RankInput,
    RankRoom,
    RowOrder,
)
from dmg_dist.samplers.clifford.bit_gate import ZZ_MASK, BitGate
from dmg_dist.samplers.clifford.bit_matrix import HALF_WORD, below, words_for
from dmg_dist.samplers.clifford.rank import clear, row_offset, subtract_ranks
from dmg_dist.samplers.lanes import LANES
from dmg_dist.samplers.rng import RandomState, Word, branch, next_word
from dmg_dist.samplers.simd import get, put

Stops = Integers
"""[stop, 2]: the steps and the cut rows of each `global_sampler.Stop`, in ascending order."""
ByStopAndDraw = Integers
"""[stop, draw]: one result of each measurement. The draws fill whole blocks of circuits."""


class Walk(NamedTuple):
    """The rules of a walk through the dopants.

    Attributes:
        majoranas: 2n.
        least_core: The number of rows in the core before the first step.
        is_state: 1 if the bit matrix is a state's, and 0 if it is a unitary's.
        gate: The dopant.
        turn: The step from which on the dopant is inverted.
    """

    majoranas: int
    least_core: int
    is_state: int
    gate: BitGate
    turn: int


@lean_kernel
def run_walks(
    key: Word,
    first: int,
    walk: Walk,
    stops: Stops,
    circuits: Circuits,
    room: RankRoom,
    order: RowOrder,
    cores: ByStopAndDraw,
    nullities: ByStopAndDraw,
) -> None:
    """Make one walk for each draw from number `first` on, and fill `cores` and `nullities`.

    A stop with no cut rows measures the overlap with a random Gaussian circuit or state. Any
    other measures the nullity of that many random rows. `order` is room for a permutation.
    """
    (rows, states, picked), (matrices, scratch) = circuits, room
    lanes, is_state = len(rows), walk.is_state
    for start in range(0, cores.shape[1], lanes):
        for lane in range(lanes):
            bit_matrix.reset(rows[lane], is_state)
            states[lane] = branch(branch(key, first + start + lane), -1)
        for stop in range(len(stops)):
            done, steps, cut = stops[stop - 1, 0] if stop else 0, stops[stop, 0], stops[stop, 1]
            widest = 0
            for lane in range(lanes):
                core = cores[stop - 1, start + lane] if stop else walk.least_core
                states[lane], core = make_steps(
                    states[lane], done, steps, walk, picked, rows[lane], core
                )
                cores[stop, start + lane], widest = core, max(widest, core >> is_state)
            words = words_for(widest)
            clear(matrices, cut or widest)
            for lane in range(lanes):
                core = cores[stop, start + lane]
                bit_matrix.random_order(
                    branch(branch(key, first + start + lane), steps), order, core
                )
                height = cut or core >> is_state
                if not is_state:
                    _gather_plus_identity(matrices, lane, rows[lane], order, height, words)
                elif cut:
                    bit_matrix.gather(matrices, lane, rows[lane], order, height, words)
                else:
                    _gather_pairs(matrices, lane, rows[lane], order, height, words)
                nullities[stop, start + lane] = height
            subtract_ranks(matrices, cut or widest, words, scratch, nullities[stop, start:])


@lean_kernel
def make_steps(
    state: RandomState,
    done: int,
    steps: int,
    walk: Walk,
    picked: GateRows,
    rows: BitMatrix,
    core: int,
) -> tuple[RandomState, int]:
    """Make the steps from `done` to `steps`. Return the generator's state and the core's size."""
    majoranas, _, is_state, gate, turn = walk
    is_zz = gate.width == 4 and len(gate.masks) == 1 and gate.masks[0] == ZZ_MASK
    always = is_zz and gate.forward + gate.backward == 1
    direction = 1
    for step in range(done, steps):
        if not always:
            state, direction = bit_matrix.next_direction(state, gate)
        if direction and is_zz:
            state, core = _step_on_four(state, rows, core, majoranas, is_state)
        elif direction:
            state, core = _pick(state, picked, gate.width, core, majoranas, is_state)
            inverted = (direction < 0) != (step >= turn)
            bit_matrix.apply_gate(rows, words_for(core >> is_state), picked, gate, inverted)
    return state, core


@inlined
def _numbered(row: int, core: int, is_state: int) -> tuple[int, int]:
    """Return the number of a randomly chosen row, and the new size of the core.

    A row outside the core joins it, under the next free number. A state's core grows by both rows
    of a qubit.
    """
    # All ones if the row is outside: a branch here could not be predicted.
    beyond = (core - 1 - row) >> 63
    return row + ((core - row) & beyond), core - (beyond << is_state)


@inlined
def _step_on_four(
    state: RandomState, rows: BitMatrix, core: int, majoranas: int, is_state: int
) -> tuple[RandomState, int]:
    """Apply exp(i pi/4 ZZ) to four distinct random rows: the common case, kept in registers."""
    while True:
        state, left = next_word(state)
        state, right = next_word(state)
        a, grown = _numbered(below(left, majoranas), core, is_state)
        b, grown = _numbered(below(left >> HALF_WORD, majoranas), grown, is_state)
        c, grown = _numbered(below(right, majoranas), grown, is_state)
        d, grown = _numbered(below(right >> HALF_WORD, majoranas), grown, is_state)
        if (a != b) & (a != c) & (a != d) & (b != c) & (b != d) & (c != d):
            bit_matrix.add_sum_of_four(rows, words_for(grown >> is_state), a, b, c, d)
            return state, grown


@lean_kernel
def _pick(
    state: RandomState, picked: GateRows, width: int, core: int, majoranas: int, is_state: int
) -> tuple[RandomState, int]:
    """Choose `width` distinct random rows."""
    count = 0
    while count < width:
        state, word = next_word(state)
        picked[count], core = _numbered(below(word, majoranas), core, is_state)
        fresh = True
        for earlier in range(count):
            fresh &= picked[earlier] != picked[count]
        count += fresh
    return state, core


@inlined
def _gather_pairs(
    matrices: RankInput, lane: int, rows: BitMatrix, order: RowOrder, height: int, words: int
) -> None:
    """Write which stabilizers anticommute with each pair of a random matching."""
    for word in range(words):
        for i in range(height):
            total = rows[get(order, 2 * i), word] ^ rows[get(order, 2 * i + 1), word]
            put(matrices, row_offset(matrices, lane, i, words) + LANES * word, total)


@inlined
def _gather_plus_identity(
    matrices: RankInput, lane: int, rows: BitMatrix, order: RowOrder, height: int, words: int
) -> None:
    """Write P M + 1 for the permutation P. Its nullity is that of M + P^-1."""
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
