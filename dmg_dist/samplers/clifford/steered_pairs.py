"""The kernels that compare two circuits after steering one of them towards closed loops.

`steered_sampler` has the method. A row of a bit matrix that holds a single bit is an *untouched*
Majorana. Joining row i of U to row j of V links their two columns, and untouched Majoranas that
link up in a loop add one to the nullity of M_U + M_V. Until then they form open *strands*, each
with a row of U at one end and a row of V at the other.
"""

import numpy as np

from dmg_dist.compiled import inlined, lean_kernel
from dmg_dist.numerics.arrays import Floats
from dmg_dist.samplers.clifford.arrays import Integers, Words
from dmg_dist.samplers.clifford.circuit_group import Group, Room
from dmg_dist.samplers.clifford.rank import clear, matrix_count, row_offset, subtract_ranks
from dmg_dist.samplers.lanes import LANES
from dmg_dist.samplers.rng import RandomState, Word, branch, next_below
from dmg_dist.samplers.simd import put

Cells = tuple[Words, Words]
"""The Majoranas, cell by cell, which is the order of the rows here; and the row at which each cell
starts, followed by the number of rows. That number also stands for "none"."""
Strands = tuple[Words, Words, Words, Words, Words]
"""`columns` [circuit, row] of the untouched rows, and its inverse `rows` [circuit, column]; then,
for one pair, `ahead` [row of U] and `behind` [row of V], the other end of each row's strand, and
`partners` [row of U], the row of V that it is joined to. All have four spare entries, of
which the first is for "none"."""

# What a closed loop multiplies the value by at k = 3.
_LOOP_GAIN = 4
# Where fewer than one row in this many is untouched, loops are too rare to be worth steering.
_RARE = 5
_ONE = np.uint64(1)
# The rows of a full cell. Loops of a fixed length are unrolled, and smaller cells are masked.
_CELL = np.uint64(4)


@lean_kernel
def steered_nullities(
    pairs: Integers,
    cells: Cells,
    strands: Strands,
    group: Group,
    room: Room,
    out: Integers,
    weights: Floats,
) -> None:
    """Fill `out[pair]` with the nullity of M_U + M_V for a steered V, and `weights[pair]`."""
    matrices, scratch, packed = room
    _, words, height = packed.shape
    lanes, partners = matrix_count(matrices), strands[4]
    # A circuit's generator has a state of its own at each depth, however that depth was reached.
    state = branch(group[1][0], 0)
    (rows, _, _, places), (majoranas, starts) = group, cells
    for circuit in range(len(packed)):
        for word in range(words):
            for row in range(height):
                packed[circuit, word, row] = rows[circuit, places[majoranas[row], circuit], word]
    steering = _find_untouched(packed, strands) * _RARE >= len(packed) * height
    for row in range(height):
        partners[row] = row
    for start in range(0, len(pairs), lanes):
        clear(matrices, height)
        for lane in range(lanes):
            u, v, weight = pairs[start + lane, 0], pairs[start + lane, 1], 1.0
            if steering:
                state, weight = _steer(u, v, state, starts, strands)
            left, right = packed[u], packed[v]
            for word in range(words):
                for row in range(height):
                    at = row_offset(matrices, lane, row, words) + LANES * word
                    put(matrices, at, left[word, row] ^ right[word, partners[row]])
            out[start + lane], weights[start + lane] = height, weight
        subtract_ranks(matrices, height, words, scratch, out[start:])


@inlined
def _find_untouched(packed: Words, strands: Strands) -> int:
    """Fill `columns` and `rows`, and return the number of untouched rows in all circuits."""
    columns, rows = strands[0], strands[1]
    circuits, words, height = packed.shape
    untouched = 0
    for circuit in range(circuits):
        for column in range(height + 1):
            rows[circuit, column] = height
        for row in range(height):
            bits, column = 0, height
            for word in range(words):
                value = packed[circuit, word, row]
                if value & (value - _ONE):
                    bits += 2
                elif value:
                    bits, column = bits + 1, 64 * word + _position_of_bit(value)
            columns[circuit, row] = column if bits == 1 else height
            if bits == 1:
                rows[circuit, column] = row
                untouched += 1
    return untouched


@inlined
def _position_of_bit(word: Word) -> int:
    """Return the position of the highest set bit."""
    position = 0
    for shift in (32, 16, 8, 4, 2, 1):
        position += shift * (word >> np.uint64(position + shift) != 0)
    return position


@inlined
def _steer(
    u: int, v: int, state: RandomState, starts: Words, strands: Strands
) -> tuple[RandomState, float]:
    """Choose `partners` cell by cell, and return the weight that undoes the bias.

    A row keeps the partner that V's own order gives it, which is uniformly random, unless both
    ends of its strand lie in the cell.
    """
    columns, rows, ahead, behind, partners = strands
    for row in range(starts[-1]):
        ahead[row], behind[row] = rows[v, columns[u, row]], rows[u, columns[v, row]]
        partners[row] = row
    weight = 1.0
    for cell in range(len(starts) - 1):
        first, size = starts[cell], starts[cell + 1] - starts[cell]
        # Bit i is set while row `first + i` of U has not been joined.
        free, left = (_ONE << size) - _ONE, np.int64(size)
        closable = free & _closable(first, size, ahead)
        while closable:
            row = first + np.uint64(_position_of_bit(closable))
            state, factor = _favour_loop(row, first, left, state, ahead, partners)
            _join(row, partners[row], ahead, behind)
            free, left, weight = free ^ (_ONE << (row - first)), left - 1, weight * factor
            closable = free & _closable(first, size, ahead)
        for i in range(_CELL):
            if (free >> i) & _ONE:
                _join(first + i, partners[first + i], ahead, behind)
    return state, weight


@inlined
def _closable(first: Word, size: Word, ahead: Words) -> Word:
    """Return a bit for each row of a cell whose strand ends in the same cell."""
    found = np.uint64(0)
    for i in range(_CELL):
        # The difference wraps round for an earlier row.
        found |= np.uint64(ahead[first + i] - first < size) << i
    return found


@inlined
def _favour_loop(
    row: Word, first: Word, left: int, state: RandomState, ahead: Words, partners: Words
) -> tuple[RandomState, float]:
    """Make the closing partner `_LOOP_GAIN` times as likely as each other of the `left` free ones.

    Return the true chance of the outcome over its new chance.
    """
    total, closing = left + _LOOP_GAIN - 1, ahead[row]
    state, ticket = next_below(state, total)
    if ticket >= left:
        holder = first
        while partners[holder] != closing:
            holder += _ONE
        partners[holder], partners[row] = partners[row], closing
    return state, total / (left * (_LOOP_GAIN if partners[row] == closing else 1))


@inlined
def _join(row: Word, other: Word, ahead: Words, behind: Words) -> None:
    """Join a row of U to a row of V, which makes one strand of their two."""
    far_v, far_u = ahead[row], behind[other]
    ahead[far_u], behind[far_v] = far_v, far_u
