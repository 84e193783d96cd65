"""Swapping a register's spectators with its lowest row bits, so that gates can reach them.

With the other row bits fixed, the rows whose lowest bits have one parity form a square tile.
The swap transposes each tile, and where the other bits have odd parity also exchanges the two.
"""

import numpy as np

from dmg_dist.compiled import inlined, lean_kernel
from dmg_dist.samplers.lanes import WIDE_LANES
from dmg_dist.samplers.simd import Lanes, get, interleave, load_wide, store
from dmg_dist.samplers.statevector.arrays import Offsets, Places, Register
from dmg_dist.samplers.statevector.layout import ROW_SIZE
from dmg_dist.samplers.statevector.register_kernels import parity_of
from dmg_dist.samplers.statevector.row_kernels import four_starts

Vectors = tuple[Lanes, ...]


@lean_kernel
def transpose(state: Register, places: Places, parity: int, offsets: Offsets) -> None:
    """Swap the spectators with the lowest row bits, and update `places`."""
    spectators = 0
    for place in places:
        spectators += place < 0
    for qubit in range(len(places)):
        if places[qubit] < spectators:
            places[qubit] = -1 - places[qubit]
    side = 1 << (spectators - 1)
    for j in range(2 * WIDE_LANES):
        lane = j % WIDE_LANES if j % WIDE_LANES < side else 0
        offsets[j] = (2 * lane + (j // WIDE_LANES ^ parity_of(lane))) * ROW_SIZE
    for rest in range(state.size // ROW_SIZE >> spectators):
        for part in range(2):
            base = (rest << spectators) * ROW_SIZE + part * WIDE_LANES
            crossed = parity_of(rest) ^ parity
            if side > WIDE_LANES // 4:
                even = _transposed_tile(state, base, offsets, 0)
                odd = _transposed_tile(state, base, offsets, WIDE_LANES)
                _store_tile(state, base, offsets, crossed * WIDE_LANES, even)
                _store_tile(state, base, offsets, (1 - crossed) * WIDE_LANES, odd)
            else:
                _transpose_small_tiles(state, base, offsets, crossed, side)


@lean_kernel
def _transpose_small_tiles(
    state: Register, base: int, offsets: Offsets, crossed: int, side: int
) -> None:
    for tile in range(2 - crossed):
        for i in range(side):
            for j in range(side if crossed else i):
                here = np.uint64(base + offsets[WIDE_LANES * tile + i] + j)
                there = np.uint64(base + offsets[WIDE_LANES * (tile ^ crossed) + j] + i)
                state[here], state[there] = state[there], state[here]


@inlined
def _load_four(state: Register, base: int, offsets: Offsets, first: int) -> Vectors:
    a, b, c, d = four_starts(base, offsets, first)
    return load_wide(state, a), load_wide(state, b), load_wide(state, c), load_wide(state, d)


@inlined
def _interleave_four(left: Vectors, right: Vectors) -> Vectors:
    front = interleave(left[0], right[0]) + interleave(left[1], right[1])
    return front + interleave(left[2], right[2]) + interleave(left[3], right[3])


@inlined
def _transposed_tile(state: Register, base: int, offsets: Offsets, first: int) -> Vectors:
    """Load 16 vectors, and transpose them by interleaving their two halves four times."""
    a, b = _load_four(state, base, offsets, first), _load_four(state, base, offsets, first + 4)
    c, d = _load_four(state, base, offsets, first + 8), _load_four(state, base, offsets, first + 12)
    tile = a + b + c + d
    for _ in range(4):
        tile = _interleave_four(tile[:4], tile[8:12]) + _interleave_four(tile[4:8], tile[12:])
    return tile


@inlined
def _store_tile(state: Register, base: int, offsets: Offsets, first: int, tile: Vectors) -> None:
    """Store from the last vector to the first: a smaller tile fills up with its first offset."""
    for i in range(WIDE_LANES - 1, -1, -1):
        store(state, base + get(offsets, first + i), tile[i])
