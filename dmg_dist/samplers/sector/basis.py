"""The order of the amplitudes of a sector, and the tables by which kernels find them.

A basis state is a *string* of n bits, with mode 0 as the most significant. Amplitudes are kept in
the ascending order of their strings. So with two species they form a matrix [spin up, spin down].
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from dmg_dist.circuits.sector import Sector
from dmg_dist.numerics.arrays import Integers
from dmg_dist.samplers.sector.kernels import ascending_strings

# Gates on the lowest bits share one list of runs among all values of the bits from this one on.
_LEAST_WINDOW = 12


class Runs(NamedTuple):
    """Where a gate on two neighbouring bits of one species finds its amplitudes.

    Strings that agree above those bits form a *run*: first those in which the two bits are 00, then
    01, then as many with 10, and then 11. A *window* is a row of runs.

    Attributes:
        windows: For each window its first amplitude, and the range of `runs` that describes it.
        runs: The place of the first 01 in its window, and the numbers of 01s and of 11s.
    """

    windows: Integers
    runs: Integers


@functools.lru_cache(maxsize=2)
def strings_of(sector: Sector) -> Integers:
    """Return the strings of a sector, in ascending order."""
    first, *rest = (
        ascending_strings(count, math.comb(sector.orbitals, count)) for count in sector.particles
    )
    return (first[:, None] << sector.orbitals | rest[0]).ravel() if rest else first


@functools.lru_cache(maxsize=8)
def place_table(sector: Sector) -> Integers:
    """Return [byte, ones in the lower bytes, value]: what a byte adds to the place of its string.

    Among the strings of a species, the j-th lowest one, at bit b, comes after binom(b, j) others.
    """
    n, low = sector.n, sector.particles[-1]
    size = -(-n // 8)
    weights = np.zeros((8 * size, n + 9), dtype=np.int64)
    for bit in range(n):
        is_upper = bit >= sector.orbitals
        below, stride = (low, math.comb(sector.orbitals, low)) if is_upper else (0, 1)
        for j in range(sector.particles[0 if is_upper else -1]):
            weights[bit, below + j] = stride * math.comb(bit % sector.orbitals, j + 1)
    byte, ones, value = np.ogrid[:size, : n + 1, :256]
    counts = [ones + np.bitwise_count(value % 2**bit) for bit in range(8)]
    return np.sum([(value >> b & 1) * weights[8 * byte + b, counts[b]] for b in range(8)], axis=0)


@functools.lru_cache(maxsize=256)
def runs_of(orbitals: int, particles: int, bit: int) -> Runs:
    """Return the runs of a gate on this bit and the next, among the strings of one species."""
    width = max(bit + 2, min(orbitals, _LEAST_WINDOW))
    starts, counts = _groups(orbitals, width, particles)
    runs: list[tuple[int, int, int]] = []
    ranges = np.zeros((particles + 1, 2), dtype=np.int64)
    for count in np.unique(counts).tolist():
        own = [
            (start + math.comb(bit, ones), math.comb(bit, ones - 1), _binomial(bit, ones - 2))
            for start, ones in np.transpose(_groups(width, bit + 2, count)).tolist()
            if ones
        ]
        ranges[count] = len(runs), len(runs) + len(own)
        # The processor predicts the ends of short loops if equal lengths follow each other.
        runs += sorted(own, key=lambda run: run[1:])
    return Runs(np.column_stack([starts, ranges[counts]]), np.array(runs, np.int64).reshape(-1, 3))


def _groups(bits: int, low: int, particles: int) -> tuple[Integers, Integers]:
    """Group the strings by all but their `low` bits. Return each group's start and ones there."""
    counts = np.array([particles])
    for bit in reversed(range(low, bits)):
        counts = np.column_stack([counts, counts - 1]).ravel()
        counts = counts[(counts >= 0) & (counts <= bit)]
    sizes = np.array([math.comb(low, ones) for ones in range(particles + 1)])[counts]
    return np.cumsum(sizes) - sizes, counts


def _binomial(n: int, m: int) -> int:
    return math.comb(n, m) if m >= 0 else 0
