"""The innermost loops. Each acts on the few rows that start at `base + offsets[j]` in `state`.

They are written out without loops over rows, so that the rows stay in CPU registers.
"""

from typing import Annotated

import numpy as np

from dmg_dist.compiled import inlined
from dmg_dist.samplers.lanes import WIDE_LANES
from dmg_dist.samplers.simd import Lanes, converted, get, load_wide, multiply_add, splat_wide, store
from dmg_dist.samplers.statevector.arrays import Blocks, Offsets, Reals, Register, Spinor
from dmg_dist.samplers.statevector.layout import ROW_SIZE

# `add_powers` takes this many rows at a time.
POWER_ROWS = 4

# The real and imaginary parts of a row's amplitudes.
Complex = tuple[Lanes, Lanes]
# The real and imaginary parts of two entries of a gate.
Entries = tuple[float, float, float, float]


@inlined
def load_row(state: Register, start: int) -> Complex:
    return load_wide(state, start), load_wide(state, start + WIDE_LANES)


@inlined
def _store_row(state: Register, start: int, real: Lanes, imaginary: Lanes) -> None:
    store(state, start, real)
    store(state, start + WIDE_LANES, imaginary)


@inlined
def four_starts(base: int, offsets: Offsets, first: int) -> tuple[int, ...]:
    """Return where four rows start, from number `first` on."""
    a, b = base + get(offsets, first), base + get(offsets, first + 1)
    return a, b, base + get(offsets, first + 2), base + get(offsets, first + 3)


@inlined
def _to_real_basis(state: Register, starts: tuple[int, ...], sign: int) -> tuple[Complex, ...]:
    """Return u + sign v and i (u - sign v), for the two rows u and v."""
    (a, b), (c, d) = load_row(state, starts[0]), load_row(state, starts[1])
    return ((a + c, b + d), (d - b, a - c)) if sign > 0 else ((a - c, b - d), (-b - d, a + c))


@inlined
def _weighted_sum(spinor: Spinor, at: int, rows: tuple[Complex, ...]) -> Complex:
    """Return the sum of eight rows, weighted by the entries of `spinor` from `at` on."""
    real, imaginary = get(spinor, at) * rows[0][0], get(spinor, at) * rows[0][1]
    for j in range(1, 8):
        real = multiply_add(get(spinor, at + j), rows[j][0], real)
        imaginary = multiply_add(get(spinor, at + j), rows[j][1], imaginary)
    return real, imaginary


@inlined
def _store_images(
    state: Register,
    starts: tuple[int, ...],
    sign: int,
    spinor: Spinor,
    at: int,
    rows: tuple[Complex, ...],
) -> None:
    """Multiply `rows` by two rows of the spinor, undo `_to_real_basis`, and store the results."""
    (a, b), (c, d) = _weighted_sum(spinor, at, rows), _weighted_sum(spinor, at + WIDE_LANES, rows)
    _store_row(state, starts[0], a + d, b - c)
    real, imaginary = (a - d, b + c) if sign > 0 else (d - a, -b - c)
    _store_row(state, starts[1], real, imaginary)


@inlined
def mix_eight_rows(
    state: Register, base: int, offsets: Offsets, spinor: Spinor, sector: int
) -> None:
    """Apply a four-qubit matchgate to the eight rows of one parity sector."""
    at = 8 * sector
    plus, minus = four_starts(base, offsets, at), four_starts(base, offsets, at + 4)
    rows = _to_real_basis(state, plus[:2], 1) + _to_real_basis(state, plus[2:], 1)
    rows = rows + _to_real_basis(state, minus[:2], -1) + _to_real_basis(state, minus[2:], -1)
    _store_images(state, plus[:2], 1, spinor, at, rows)
    _store_images(state, plus[2:], 1, spinor, at + 2 * WIDE_LANES, rows)
    _store_images(state, minus[:2], -1, spinor, at + 4 * WIDE_LANES, rows)
    _store_images(state, minus[2:], -1, spinor, at + 6 * WIDE_LANES, rows)


@inlined
def _four_entries(blocks: Blocks, at: int) -> Entries:
    return get(blocks, at), get(blocks, at + 1), get(blocks, at + 2), get(blocks, at + 3)


@inlined
def block_entries(blocks: Blocks, sector: int) -> tuple[Entries, Entries]:
    """Return the two rows of a two-qubit gate's block on one parity sector."""
    return _four_entries(blocks, 8 * sector), _four_entries(blocks, 8 * sector + 4)


@inlined
def _store_mixture(state: Register, start: int, entries: Entries, u: Complex, v: Complex) -> None:
    """Store (p + iq) (a + ib) + (r + is) (c + id)."""
    (p, q, r, s), (a, b), (c, d) = entries, u, v
    real = multiply_add(-s, d, multiply_add(r, c, multiply_add(-q, b, p * a)))
    imaginary = multiply_add(s, c, multiply_add(r, d, multiply_add(q, a, p * b)))
    _store_row(state, start, real, imaginary)


@inlined
def mix_two_rows(state: Register, upper: int, lower: int, block: tuple[Entries, Entries]) -> None:
    """Apply a two-qubit gate to the two rows of one parity sector, which start at these places."""
    u, v = load_row(state, upper), load_row(state, lower)
    _store_mixture(state, upper, block[0], u, v)
    _store_mixture(state, lower, block[1], u, v)


@inlined
def mix_rows(
    state: Register,
    base: int,
    offsets: Offsets,
    blocks: Blocks,
    sector: int,
    size: int,
    copied_rows: Register,
) -> None:
    """Apply a gate of any width to the `size` rows of one parity sector."""
    for column in range(size):
        a, b = load_row(state, base + get(offsets, sector * size + column))
        _store_row(copied_rows, column * ROW_SIZE, a, b)
    for row in range(sector * size, (sector + 1) * size):
        pa = qb = pb = qa = splat_wide(state.dtype.type(0))
        for column in range(size):
            entry = 2 * (row * size + column)
            p, q = get(blocks, entry), get(blocks, entry + 1)
            a, b = load_row(copied_rows, column * ROW_SIZE)
            pa, qb = multiply_add(p, a, pa), multiply_add(q, b, qb)
            pb, qa = multiply_add(p, b, pb), multiply_add(q, a, qa)
        _store_row(state, base + get(offsets, row), pa - qb, pb + qa)


@inlined
def add_and_subtract(state: Register, upper: int, lower: int) -> None:
    """Replace two rows by their sum and difference: a step of the Walsh-Hadamard transform."""
    (a, b), (c, d) = load_row(state, upper), load_row(state, lower)
    _store_row(state, upper, a + c, b + d)
    _store_row(state, lower, a - c, b - d)


@inlined
def _weights(state: Register, start: int) -> Lanes:
    """Return |amplitude|^2 of a row, in double precision."""
    a, b = load_row(state, start)
    return converted(multiply_add(b, b, a * a), np.float64)


@inlined
def add_powers(state: Register, base: int, sums: Annotated[Reals, "k - 1, lane"]) -> None:
    """Add |amplitude|^(2k) of the POWER_ROWS rows from `base` on to `sums`."""
    w0, w1 = _weights(state, base), _weights(state, base + ROW_SIZE)
    w2, w3 = _weights(state, base + 2 * ROW_SIZE), _weights(state, base + 3 * ROW_SIZE)
    a, b, c, d = w0, w1, w2, w3
    for at in range(0, sums.size, WIDE_LANES):
        store(sums, at, load_wide(sums, at) + ((a + b) + (c + d)))
        a, b, c, d = a * w0, b * w1, c * w2, d * w3
