"""The spin of two copies, which every orbital rotation conserves.

A mode that only the first copy occupies is spin up, and one that only the second occupies is spin
down. In the *dual* form the two copies are the ket and the bra of one operator, and the bra counts
holes. Spins and their projections are doubled, so that they are whole numbers.
"""

import functools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmg_dist.circuits.dopant import majoranas
from dmg_dist.numerics.arrays import Floats, Integers


class Multiplets(NamedTuple):
    """The states of one spin and projection, with given particles in both copies together.

    Attributes:
        first: The basis states of the first copy that they are made of.
        second: Likewise for the second copy.
        vectors: [pair of basis states, multiplet]. A multiplet keeps its index at each projection.
    """

    first: Integers
    second: Integers
    vectors: Floats


def annihilators(modes: int) -> Floats:
    """Return the operators c_i as [mode, row, column]."""
    gammas = majoranas(modes)
    return (gammas[::2] + 1j * gammas[1::2]).real / 2


@functools.lru_cache(maxsize=16)
def multiplets(modes: int, dual: bool = False) -> dict[tuple[int, int], dict[int, Multiplets]]:
    """Return all states of two copies, by their particles and spin, and then by projection."""
    lower, counts = annihilators(modes), np.bitwise_count(np.arange(2**modes))

    def states(total: int, m: int) -> tuple[Integers, Integers]:
        second = modes - (total - m) // 2 if dual else (total - m) // 2
        return np.flatnonzero(counts == (total + m) // 2), np.flatnonzero(counts == second)

    def lowering(total: int, m: int) -> Floats:
        first, second = map(np.ix_, states(total, m - 2), states(total, m))
        return np.sum([np.kron(c[first], (c if dual else c.T)[second]) for c in lower], axis=0)

    found: dict[tuple[int, int], dict[int, Multiplets]] = {}
    for total in range(2 * modes + 1):
        for spin in range(total % 2, min(total, 2 * modes - total) + 1, 2):
            from_above = lowering(total, spin + 2)
            values, vectors = np.linalg.eigh(from_above @ from_above.T)
            vectors, found[total, spin] = vectors[:, values < 0.5], {}
            for m in range(spin, -spin - 1, -2):
                if m < spin:
                    vectors = lowering(total, m + 2) @ vectors
                    vectors /= np.linalg.norm(vectors, axis=0)
                found[total, spin][m] = Multiplets(*states(total, m), vectors)
    return found


@functools.lru_cache(maxsize=4)
def log_factorials(n: int) -> NDArray[np.longdouble]:
    """Return ln 0!, ..., ln (n + 1)!, with spare digits for their differences."""
    return np.append(0, np.cumsum(np.log(np.arange(1, n + 2, dtype=np.longdouble))))


def log_multiplets(n: int, total: int, spins: Integers) -> NDArray[np.longdouble]:
    """Return ln of the number of multiplets on n modes, or -inf where there is none.

    For eta = total/2 and spin j it is binom(n+1, eta-j) binom(n+1, eta+j+1) (2j+1) / (n+1).
    """
    exists = (spins >= 0) & (spins <= min(total, 2 * n - total))
    low, high = (total - spins) // 2 * exists, ((total + spins) // 2 + 1) * exists
    logs = log_factorials(n)
    choices = 2 * logs[n + 1] - logs[low] - logs[n + 1 - low] - logs[high] - logs[n + 1 - high]
    return np.where(exists, choices + np.log((abs(spins) + 1) / (n + 1)), -np.inf)


def clebsch_gordan(small: int, large: Integers, projection: int) -> Floats:
    """Return [b, m, i]: the coefficient of the projection m of `small` in the spin small + b - 2i.

    The index m counts from -small up. Each vector's overall sign is arbitrary.
    """
    m, b = np.arange(-small, small + 1, 2), large[:, None].astype(float)
    rest, index = projection - m, np.arange(small + 1)
    exists = abs(rest) <= b
    # These are the eigenvectors of the total spin. States that do not exist are put below all.
    matrix = np.zeros((len(large), small + 1, small + 1))
    matrix[:, index, index] = np.where(exists, 2 * m * rest, -4 * (small + 2) * (b + small + 2))
    steps = (small - m) * (small + m + 2) * (b + rest) * (b - rest + 2)
    matrix[:, index[1:], index[:-1]] = np.sqrt(np.maximum(steps * exists, 0))[:, :-1]
    vectors = np.linalg.eigh(matrix)[1][:, :, ::-1]
    return vectors * (index < exists.sum(axis=1)[:, None])[:, None]
