"""The sum of <P>^4 over all Pauli strings, by fast Walsh-Hadamard transforms.

For a fixed X part x, the expectation values of Z^z X^x are the transform over y of
f(y) = conj(psi(y)) psi(y ^ x). Since f(y ^ x) = conj(f(y)), each is real or imaginary, so one real
transform of Re f + Im f gives them all up to signs. The 16 lanes take 16 values of x at once.
"""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from dmg_dist.circuits.states import Amplitudes
from dmg_dist.compiled import inlined, lean_kernel
from dmg_dist.numerics.arrays import Floats
from dmg_dist.samplers.lanes import WIDE_LANES, aligned_zeros
from dmg_dist.samplers.simd import converted, get, load_wide, multiply_add, store

Reals = NDArray[np.floating]
Parts = Annotated[Reals, "(y, real or imaginary part), flattened"]
Shifted = Annotated[Reals, "(y, real or imaginary part, lane), flattened: psi(y ^ lane)"]
Transform = Annotated[Reals, "(y or z, lane), flattened"]


def pauli_fourth_moments(vectors: Amplitudes) -> Floats:
    """Return sum_P <P>^4 for each of the vectors [draw, basis state], after normalising it."""
    count, given = vectors.shape
    # Each added qubit in |0> doubles the sum.
    size = max(given, WIDE_LANES)
    padded = np.zeros((count, size), dtype=np.complex64)
    padded[:, :given] = vectors
    shifted = aligned_zeros(2 * size * WIDE_LANES, dtype=np.float32)
    transform = aligned_zeros(size * WIDE_LANES, dtype=np.float32)
    sums = aligned_zeros(count, WIDE_LANES, dtype=float)
    _add_fourth_powers(padded.view(np.float32), shifted, transform, sums)
    norms = (vectors.real**2 + vectors.imag**2).sum(axis=1)
    return sums.sum(axis=1) * (given / size) / (norms * norms) ** 2


@lean_kernel
def _add_fourth_powers(
    states: Annotated[Reals, "draw, entry of its Parts"],
    shifted: Shifted,
    transform: Transform,
    sums: Annotated[Reals, "draw, lane"],
) -> None:
    size = states.shape[1] // 2
    for draw in range(len(states)):
        parts, total = states[draw], load_wide(sums, draw * WIDE_LANES)
        for row in range(2 * size):
            for lane in range(WIDE_LANES):
                shifted[row * WIDE_LANES + lane] = parts[row ^ 2 * lane]
        for x in range(0, size, WIDE_LANES):
            _fill_products(parts, shifted, x, transform)
            _walsh_hadamard(transform)
            for at in range(0, transform.size, 2 * WIDE_LANES):
                a, b = load_wide(transform, at), load_wide(transform, at + WIDE_LANES)
                a, b = converted(a * a, np.float64), converted(b * b, np.float64)
                total = total + multiply_add(a, a, b * b)
        store(sums, draw * WIDE_LANES, total)


@inlined
def _fill_products(parts: Parts, shifted: Shifted, x: int, transform: Transform) -> None:
    """Write Re f + Im f for the X parts x, x + 1, ..., one in each lane."""
    for y in range(parts.size // 2):
        a, b, at = get(parts, 2 * y), get(parts, 2 * y + 1), 2 * (y ^ x) * WIDE_LANES
        c, d = load_wide(shifted, at), load_wide(shifted, at + WIDE_LANES)
        store(transform, y * WIDE_LANES, multiply_add(a + b, d, (a - b) * c))


@inlined
def _walsh_hadamard(rows: Transform) -> None:
    """Transform each lane in place, two bits in a pass."""
    step = WIDE_LANES
    while 4 * step <= rows.size:
        for base in range(0, rows.size, 4 * step):
            for at in range(base, base + step, WIDE_LANES):
                a, b = load_wide(rows, at), load_wide(rows, at + step)
                c, d = load_wide(rows, at + 2 * step), load_wide(rows, at + 3 * step)
                a, b, c, d = a + b, a - b, c + d, c - d
                store(rows, at, a + c)
                store(rows, at + step, b + d)
                store(rows, at + 2 * step, a - c)
                store(rows, at + 3 * step, b - d)
        step *= 4
    for at in range(0, rows.size - step, WIDE_LANES):
        a, b = load_wide(rows, at), load_wide(rows, at + step)
        store(rows, at, a + b)
        store(rows, at + step, a - b)
