"""Kernels that pass once over a whole register, to apply a gate or to read it out."""

from typing import Annotated

import numpy as np

from dmg_dist.compiled import inlined, lean_kernel
from dmg_dist.samplers.lanes import WIDE_LANES
from dmg_dist.samplers.statevector import row_kernels
from dmg_dist.samplers.statevector.arrays import (
    Blocks,
    Offsets,
    Places,
    Reals,
    Register,
    RegisterStack,
    Spinor,
)
from dmg_dist.samplers.statevector.layout import ROW_SIZE, WINDOW_QUBITS
from dmg_dist.samplers.statevector.random_matchgates import SECTOR_STATES


@lean_kernel
def parity_of(word: int) -> int:
    """Return 1 if the word has an odd number of set bits, and otherwise 0."""
    for shift in (32, 16, 8, 4, 2, 1):
        word ^= word >> shift
    return word & 1


@lean_kernel
def _offset(places: Places, first: int, width: int, bits: int) -> int:
    """Return how far apart the rows lie in which the gate's qubits read 0 and `bits`."""
    offset = 0
    for j in range(width):
        offset += (bits >> (width - 1 - j) & 1) * ROW_SIZE << places[first + j]
    return offset


@lean_kernel
def _others(state: Register, places: Places, first: int, width: int) -> int:
    """Return the mask of the row bits that a gate leaves alone.

    `(base - mask) & mask` is the next number after `base` that has no bit outside the mask.
    """
    return state.size - ROW_SIZE - _offset(places, first, width, (1 << width) - 1)


@lean_kernel
def apply_spinor(
    state: Register, places: Places, first: int, spinor: Spinor, offsets: Offsets
) -> None:
    """Apply a four-qubit matchgate from qubit `first` on; `offsets` is scratch space."""
    for j in range(16):
        offsets[j] = _offset(places, first, WINDOW_QUBITS, SECTOR_STATES[j >> 3, j & 7])
    others, base = _others(state, places, first, WINDOW_QUBITS), 0
    for visit in range(state.size // (8 * ROW_SIZE)):
        row_kernels.mix_eight_rows(state, base, offsets, spinor, visit & 1)
        if visit & 1:
            base = (base - others) & others


@lean_kernel
def apply_blocks(
    state: Register,
    places: Places,
    first: int,
    width: int,
    blocks: Blocks,
    offsets: Offsets,
    copied_rows: Register,
) -> None:
    """Apply any gate that keeps parity to `width` qubits from `first` on."""
    size = 1 << (width - 1)
    for bits in range(2 * size):
        offsets[parity_of(bits) * size + (bits >> 1)] = _offset(places, first, width, bits)
    others, base = _others(state, places, first, width), 0
    if width == 2:
        _apply_to_pair(state, others, blocks, offsets)
        return
    for _ in range(state.size // ROW_SIZE >> width):
        for sector in range(2):
            row_kernels.mix_rows(state, base, offsets, blocks, sector, size, copied_rows)
        base = (base - others) & others


@inlined
def _apply_to_pair(state: Register, others: int, blocks: Blocks, offsets: Offsets) -> None:
    """Apply a two-qubit gate. Its entries are read first, so that they stay in CPU registers."""
    even, odd = row_kernels.block_entries(blocks, 0), row_kernels.block_entries(blocks, 1)
    a, b, c, d = row_kernels.four_starts(0, offsets, 0)
    base = 0
    for _ in range(state.size // ROW_SIZE >> 2):
        row_kernels.mix_two_rows(state, base + a, base + b, even)
        row_kernels.mix_two_rows(state, base + c, base + d, odd)
        base = (base - others) & others


@lean_kernel
def power_sums(states: RegisterStack, sums: Annotated[Reals, "draw, k - 1, lane"]) -> None:
    """Add each register's sum of |amplitude|^(2k) to `sums`, lane by lane."""
    for register in range(len(states)):
        state, own = states[register], sums[register]
        for base in range(0, state.size, row_kernels.POWER_ROWS * ROW_SIZE):
            row_kernels.add_powers(state, base, own)


@lean_kernel
def inner_products(
    bras: RegisterStack, kets: RegisterStack, lanes: int, sums: Annotated[Reals, "draw, 4"]
) -> None:
    """Set `sums` to the real and imaginary parts of <bra|ket>, and the two squared norms."""
    for register in range(len(bras)):
        bra, ket = bras[register], kets[register]
        real = imaginary = bra_norm = ket_norm = 0.0
        for base in range(0, bra.size, ROW_SIZE):
            for at in range(base, base + lanes):
                a, b = np.float64(bra[at]), np.float64(bra[at + WIDE_LANES])
                c, d = np.float64(ket[at]), np.float64(ket[at + WIDE_LANES])
                real, imaginary = real + (a * c + b * d), imaginary + (a * d - b * c)
                bra_norm, ket_norm = bra_norm + (a * a + b * b), ket_norm + (c * c + d * d)
        for j, total in enumerate((real, imaginary, bra_norm, ket_norm)):
            sums[register, j] = total


@lean_kernel
def pauli_traces(unitaries: RegisterStack, n: int, traces: RegisterStack) -> None:
    """Put Tr(Z^b X^a W) in the place of entry (b, a) of W, for every a of even weight.

    For each a, these are the Walsh-Hadamard transform of the entries W[x, x ^ a] over x.
    """
    columns = 1 << (n - 1)
    for register in range(len(unitaries)):
        unitary, out = unitaries[register], traces[register]
        group_size = unitary.size // max(columns // WIDE_LANES, 1)
        for group in range(max(columns // WIDE_LANES, 1)):
            start = group * group_size
            for row in range(1 << n):
                source = (group ^ (row >> 1) // WIDE_LANES) * group_size + row * ROW_SIZE
                target, flipped = start + row * ROW_SIZE, (row >> 1) % WIDE_LANES
                for j in range(ROW_SIZE):
                    out[target + j] = unitary[source + (j ^ flipped)]
            for bit in range(n):
                for row in range(1 << n):
                    if not row >> bit & 1:
                        upper = start + row * ROW_SIZE
                        row_kernels.add_and_subtract(out, upper, upper + (ROW_SIZE << bit))
