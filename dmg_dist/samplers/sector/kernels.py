"""The compiled loops over the amplitudes of a sector, whose order `basis` describes.

`amplitudes` is [circuit, string * columns + column], where a state has one column. A gate acts in
the circuits listed in `rows`. It is given for each of those, or once for all.
"""

import numpy as np
from numpy.typing import NDArray

from dmg_dist.compiled import inlined, kernel, lean_kernel
from dmg_dist.numerics.arrays import Floats, Integers

Complexes = NDArray[np.complex128]


@inlined
def _ones(word: int) -> int:
    word -= word >> 1 & 0x5555555555555555
    word = (word & 0x3333333333333333) + (word >> 2 & 0x3333333333333333)
    return ((word + (word >> 4)) & 0x0F0F0F0F0F0F0F0F) * 0x0101010101010101 >> 56


@inlined
def _pattern(string: int, masks: Integers) -> int:
    """Return the number whose bits are the parities of the string under each mask."""
    pattern = 0
    for index in range(len(masks)):
        pattern = 2 * pattern + (_ones(string & masks[index]) & 1)
    return pattern


@kernel
def ascending_strings(ones: int, count: int) -> Integers:
    """Return the first `count` numbers that have this many ones, by Gosper's rule."""
    strings = np.full(count, (1 << ones) - 1)
    for at in range(1, count):
        last = strings[at - 1]
        carried = last + (last & -last)
        strings[at] = carried | (last ^ carried) >> (_ones((last & -last) - 1) + 2)
    return strings


@lean_kernel
def apply_to_neighbours(
    amplitudes: Complexes,
    rows: Integers,
    gates: Complexes,
    windows: Integers,
    runs: Integers,
    span: int,
    stride: int,
) -> None:
    """Apply a gate that leaves |00> alone to two neighbouring modes of one species.

    A string of the species has `stride` amplitudes in a row, and all of its strings have `span`.
    """
    for index in range(len(rows)):
        state, gate = amplitudes[rows[index]], gates[index % len(gates)]
        a, b, c, d, phase = gate[1, 1], gate[1, 2], gate[2, 1], gate[2, 2], gate[3, 3]
        for outer in range(0, len(state), span):
            for window in range(len(windows)):
                for run in range(windows[window, 1], windows[window, 2]):
                    # Unsigned indices need no test for being negative, which lets loops vectorise.
                    start = np.uint64(outer + (windows[window, 0] + runs[run, 0]) * stride)
                    length = np.uint64(runs[run, 1] * stride)
                    for at in range(start, start + length):
                        x, y = state[at], state[at + length]
                        state[at], state[at + length] = a * x + b * y, c * x + d * y
                    if phase != 1:
                        start += length + length
                        for at in range(start, start + np.uint64(runs[run, 2] * stride)):
                            state[at] *= phase


@lean_kernel
def apply_diagonal(
    amplitudes: Complexes, rows: Integers, phases: Complexes, strings: Integers, masks: Integers
) -> None:
    """Multiply each amplitude by the phase that the parities of its string select."""
    columns = amplitudes.shape[1] // len(strings)
    for index in range(len(rows)):
        state, own = amplitudes[rows[index]], phases[index % len(phases)]
        for place in range(len(strings)):
            phase = own[_pattern(strings[place], masks)]
            for at in range(np.uint64(place * columns), np.uint64((place + 1) * columns)):
                state[at] *= phase


@kernel
def apply_anywhere(
    amplitudes: Complexes,
    rows: Integers,
    gates: Complexes,
    strings: Integers,
    places: Integers,
    masks: Integers,
    patterns: Integers,
) -> None:
    """Apply a gate to the modes in `masks`. `places` is the result of `basis.place_table`.

    patterns[p] describes the basis state p of the gate: its bits in a string, the bits that its
    Jordan-Wigner strings cross, its own sign bit, and the next state that it mixes with or 0. The
    last entry says whether it is the first of those.
    """
    columns = amplitudes.shape[1] // len(strings)
    members, starts = np.empty(len(patterns), np.int64), np.empty(len(patterns), np.int64)
    signs, old = np.empty(len(patterns)), np.empty(len(patterns), np.complex128)
    for place in range(len(strings)):
        pattern, size = _pattern(strings[place], masks), 0
        if not patterns[pattern, 4]:
            continue
        rest = strings[place] ^ patterns[pattern, 0]
        while pattern or not size:
            string, found, ones = rest | patterns[pattern, 0], 0, 0
            for byte in range(len(places)):
                value = string >> 8 * byte & 255
                found += places[byte, ones, value]
                ones += _ones(value)
            members[size], starts[size] = pattern, found * columns
            signs[size] = 1 - 2 * ((_ones(rest & patterns[pattern, 1]) + patterns[pattern, 2]) & 1)
            pattern, size = patterns[pattern, 3], size + 1
        for index in range(len(rows)):
            row, gate = rows[index], index if len(gates) > 1 else 0
            for column in range(columns):
                for j in range(size):
                    old[j] = signs[j] * amplitudes[row, starts[j] + column]
                for i in range(size):
                    total = 0j
                    for j in range(size):
                        total += gates[gate, members[i], members[j]] * old[j]
                    amplitudes[row, starts[i] + column] = signs[i] * total


@kernel
def power_means(amplitudes: Complexes, scale: float, highest: int) -> Floats:
    """Return [k - 1, row]: the mean of (scale |amplitude|^2)^k in each row, up to k = highest."""
    sums = np.zeros((len(amplitudes), highest))
    for row in range(len(amplitudes)):
        for amplitude in amplitudes[row]:
            weight, power = scale * (amplitude.real**2 + amplitude.imag**2), 1.0
            for k in range(highest):
                power *= weight
                sums[row, k] += power
    return sums.T / amplitudes.shape[1]
