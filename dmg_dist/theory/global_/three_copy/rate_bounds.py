"""The slowest and fastest rates of G for a two-qubit dopant, without diagonalising it."""

import functools
import math

import numpy as np

from dmg_dist.numerics.arrays import Floats
from dmg_dist.theory.global_.three_copy.colour_chain import Region
from dmg_dist.theory.global_.three_copy.wells import LEAST_QUBITS


@functools.cache
def rate_range(region: Region) -> tuple[float, float]:
    """Return the slowest non-zero rate and a bound on the fastest, for n >= 3.

    The slowest mode lives on an edge of the tetrahedron, where only two colours are left: it is the
    two-copy one. The fastest rate exceeds 1 by an amount that falls exponentially with n. In a
    well it is at most twice the chance of drawing a Majorana that is not of the corner's colour.
    """
    n = region.n
    return _slowest_on_edge(n), min(1 + 2 / n**2, 4 * region.reach / n)


def edge_rates(n: int, radius: int | None = None) -> Floats:
    """Return the ascending non-zero rates of two copies, which live on an edge of the tetrahedron.

    A `radius` keeps only the counts up to it, which is one of the four wells of two copies.
    """
    chains = (_edge_generator(n, range(odd, (radius or 2 * n) + 1, 2)) for odd in (0, 1))
    rates = np.sort(np.concatenate([np.linalg.eigvalsh(chain) for chain in chains]))
    return rates[4 if radius is None else 1 :]


def first_level_rates(n: int) -> Floats:
    """Return the four slowest rates of two copies. Only tunnelling between wells splits them."""
    return edge_rates(n)[:4] if n < LEAST_QUBITS else np.full(4, _slowest_on_edge(n))


def _edge_generator(n: int, counts: range) -> Floats:
    """Return the lower triangle of G for two copies, Eqs. (35) and (36), on every other count."""
    majoranas = 2 * n
    up, down = (
        np.array([math.comb(m, a) * math.comb(majoranas - m, 4 - a) for m in counts], dtype=float)
        / float(math.comb(majoranas, 4))
        for a in (1, 3)
    )
    return np.diag(up + down) - np.diag(np.sqrt(up[:-1] * down[1:]), -1)


def _slowest_on_edge(n: int) -> float:
    """Return the gap of the two-copy chain on odd counts of a colour."""
    whole = n < LEAST_QUBITS
    rates = np.linalg.eigvalsh(_edge_generator(n, range(1, 2 * n if whole else 24, 2)))
    # The whole edge has a stationary vector; its first twelve sites do not.
    return float(rates[int(whole)])
