"""Which irreps of so(k) hold the twirled state, and how often each occurs in k copies.

An irrep of so(4) is a pair of spins (j1, j2). One of so(3) is written (j, 0). The mirror of
(j1, j2) is (j2, j1). An irrep's Haar weight is the chance to find k copies of a Haar state in it.
"""

import math

import numpy as np

from dmg_dist.numerics.arrays import Floats
from dmg_dist.theory.global_.recoupling.fixed_vectors import Spins, fixed_dimension

# Haar weights fall as exp(-x) with x = (k - 2)(j1^2 + j2^2)/n. Beyond this x they sum to 1e-16.
TAIL_EXPONENT = 44.0


def squared_radius(n: int, k: int, tail_exponent: float = TAIL_EXPONENT) -> int:
    """Return the largest j1^2 + j2^2 that is kept."""
    return int(min(tail_exponent * n / (k - 2), n * n))


def kept_irreps(n: int, k: int, tail_exponent: float = TAIL_EXPONENT) -> list[Spins]:
    """Return the irreps with a fixed vector, (0, 0) first; (j1, j2) stands for its mirror too."""
    limit = squared_radius(n, k, tail_exponent)
    return [
        (first, second)
        for first in range(math.isqrt(limit) + 1)
        for second in range(min(first, n - first) + 1 if k == 4 else 1)
        if first**2 + second**2 <= limit and fixed_dimension((first, second))
    ]


def irrep_shares(n: int, k: int, largest: Spins) -> Floats:
    """Return multiplicity / 2^(kn) in k copies of n qubits, indexed by twice each spin.

    With B(a) = binom(2n, n + a), the weight (m1, m2) of so(4) occurs B(m1 + m2) B(m1 - m2) times
    and the weight m of so(3) occurs 2^n B(m) times. Differences count the highest weights. They
    are taken in exact integers.
    """
    binomials = [math.comb(2 * n, n)]
    for a in range(sum(largest) + 2):
        binomials.append(binomials[-1] * (n - a) // (n + a + 1))
    table = np.array(binomials, dtype=object)
    first, second = np.indices([2 * spin + 1 for spin in largest])
    a, b = (first + second) // 2, np.abs(first - second) // 2
    if k == 3:
        shares = (second == 0) * (table[a] - table[a + 1]) / 4**n
    else:
        neighbours = table[b + 1] + table[np.abs(b - 1)]
        shares = ((table[a] + table[a + 2]) * table[b] - table[a + 1] * neighbours) / 16**n
    return np.where((first + second) % 2, 0.0, shares.astype(float))


def haar_share(n: int, k: int) -> float:
    """Return the rank of the Haar state, 2 binom(2^(n-1) + k - 1, k), over 2^(kn)."""
    return 2 * math.prod(0.5 + math.ldexp(i, -n) for i in range(k)) / math.factorial(k)


def vacuum_weight(n: int, k: int) -> float:
    """Return the Haar weight of the irrep (0, 0), which Gaussian states fill evenly, at any n."""
    if n <= 1000:
        central = math.comb(2 * n, n) / 4**n
    else:
        central = math.exp(1 / (192 * n**3) - 1 / (8 * n)) / math.sqrt(math.pi * n)
    catalan = central / (n + 1)
    share = catalan if k == 3 else catalan**2 * (4 * n + 2) / (n + 2)
    return share / haar_share(n, k)
