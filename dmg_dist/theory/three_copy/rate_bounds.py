"""The slowest and fastest rates of G for a two-qubit dopant, without diagonalising it."""

import functools
import math

import numpy as np

from dmg_dist.theory.three_copy.urn import UrnRegion
from dmg_dist.theory.three_copy.wells import LEAST_QUBITS


@functools.cache
def rate_range(region: UrnRegion) -> tuple[float, float]:
    """Return the slowest non-zero rate and a bound on the fastest, for n >= 3.

    The slowest mode lives on an edge of the urn, where only two colours are left: it is the
    two-copy one. The fastest rate exceeds 1 by an amount that falls exponentially with n. In a
    well it is at most twice the chance of drawing a ball that is not of the corner's colour.
    """
    n = region.n
    return _slowest_on_edge(n), min(1 + 2 / n**2, 4 * region.reach / n)


def _slowest_on_edge(n: int) -> float:
    """Return the gap of the birth-death chain, Eqs. (35) and (36), on odd counts of a colour."""
    balls, whole = 2 * n, n < LEAST_QUBITS
    odd_counts = range(1, balls if whole else 24, 2)
    up, down = (
        np.array([math.comb(m, a) * math.comb(balls - m, 4 - a) for m in odd_counts], dtype=float)
        / float(math.comb(balls, 4))
        for a in (1, 3)
    )
    rates = np.linalg.eigvalsh(np.diag(up + down) - np.diag(np.sqrt(up[:-1] * down[1:]), -1))
    # The whole edge has a stationary vector; its first twelve sites do not.
    return float(rates[int(whole)])
