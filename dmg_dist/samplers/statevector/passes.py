"""Passes over one register: a gate, a transposition or a sum of powers."""

from typing import Any

import numpy as np

from dmg_dist.samplers.statevector.arithmetic import (
    POWER_ROWS,
    add_and_subtract,
    add_powers,
    mix_pair,
    mix_rows,
    rotate_octet,
    transpose_tiles,
)
from dmg_dist.samplers.statevector.layout import LANES, ROW, WINDOW
from dmg_dist.samplers.statevector.simd import lean_kernel
from dmg_dist.samplers.statevector.spinor import OCTETS


@lean_kernel
def parity_of(word: int) -> int:
    for shift in (32, 16, 8, 4, 2, 1):
        word ^= word >> shift
    return word & 1


@lean_kernel
def _offset(places: Any, first: int, width: int, bits: int) -> int:
    """Return how far apart the rows lie in which the gate's qubits read 0 and `bits`."""
    offset = 0
    for j in range(width):
        offset += (bits >> (width - 1 - j) & 1) * ROW << places[first + j]
    return offset


@lean_kernel
def _others(state: Any, places: Any, first: int, width: int) -> int:
    """Return the mask of the row bits that a gate leaves alone."""
    return state.size - ROW - _offset(places, first, width, (1 << width) - 1)


@lean_kernel
def apply_spinor(state: Any, places: Any, first: int, spinor: Any, offsets: Any) -> None:
    """Apply a four-qubit matchgate from qubit `first` on; `offsets` is scratch space."""
    for j in range(16):
        offsets[j] = _offset(places, first, WINDOW, OCTETS[j >> 3, j & 7])
    others, base = _others(state, places, first, WINDOW), 0
    for visit in range(state.size // (8 * ROW)):
        rotate_octet(state, base, offsets, spinor, visit & 1)
        if visit & 1:
            base = (base - others) & others


@lean_kernel
def apply_blocks(
    state: Any, places: Any, first: int, width: int, blocks: Any, offsets: Any, spare: Any
) -> None:
    """Apply any gate that keeps parity, given as its flattened blocks on the two sectors."""
    size = 1 << (width - 1)
    for bits in range(2 * size):
        offsets[parity_of(bits) * size + (bits >> 1)] = _offset(places, first, width, bits)
    others, base = _others(state, places, first, width), 0
    for _ in range(state.size // ROW >> width):
        for sector in range(2):
            if width == 2:
                mix_pair(state, base, offsets, blocks, sector)
            else:
                mix_rows(state, base, offsets, blocks, sector, size, spare)
        base = (base - others) & others


@lean_kernel
def _transpose_small_tiles(state: Any, base: int, offsets: Any, crossed: int, side: int) -> None:
    for tile in range(2 - crossed):
        for i in range(side):
            for j in range(side if crossed else i):
                here = np.uint64(base + offsets[LANES * tile + i] + j)
                there = np.uint64(base + offsets[LANES * (tile ^ crossed) + j] + i)
                state[here], state[there] = state[there], state[here]


@lean_kernel
def transpose(state: Any, places: Any, parity: int, offsets: Any) -> None:
    """Swap the spectators with the lowest row bits.

    With the other row bits fixed, the rows whose lowest bits have one parity form a square tile.
    """
    spectators = 0
    for place in places:
        spectators += place < 0
    for qubit in range(len(places)):
        if places[qubit] < spectators:
            places[qubit] = -1 - places[qubit]
    side = 1 << (spectators - 1)
    for j in range(2 * LANES):
        lane = j % LANES if j % LANES < side else 0
        offsets[j] = (2 * lane + (j // LANES ^ parity_of(lane))) * ROW
    for rest in range(state.size // ROW >> spectators):
        for part in range(2):
            base = (rest << spectators) * ROW + part * LANES
            if side > LANES // 4:
                transpose_tiles(state, base, offsets, parity_of(rest) ^ parity)
            else:
                _transpose_small_tiles(state, base, offsets, parity_of(rest) ^ parity, side)


@lean_kernel
def power_sums(states: Any, sums: Any) -> None:
    """Add the sums of |amplitude|^(2k) to sums[register, k - 1, lane]."""
    for register in range(len(states)):
        state, own = states[register], sums[register]
        for base in range(0, state.size, POWER_ROWS * ROW):
            add_powers(state, base, own, len(own))


@lean_kernel
def pauli_traces(unitaries: Any, n: int, traces: Any) -> None:
    """Put Tr(Z^b X^a W) in the place of entry (b, a) of W, for every a of even weight."""
    columns = 1 << (n - 1)
    for register in range(len(unitaries)):
        unitary, out = unitaries[register], traces[register]
        group_size = unitary.size // max(columns // LANES, 1)
        for group in range(max(columns // LANES, 1)):
            start = group * group_size
            for row in range(1 << n):
                source = (group ^ (row >> 1) // LANES) * group_size + row * ROW
                for j in range(ROW):
                    out[start + row * ROW + j] = unitary[source + (j ^ (row >> 1) % LANES)]
            for bit in range(n):
                for row in range(1 << n):
                    if not row >> bit & 1:
                        add_and_subtract(out, start + row * ROW, start + (row + (1 << bit)) * ROW)
