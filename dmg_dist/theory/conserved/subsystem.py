"""The purity of a subsystem, as a function of the dual spin.

In terms of the spin of two kets the purity is an alternating sum, which loses every digit at a few
hundred modes. Here all terms are positive. The part of a state that acts on r particles is split
into Majorana monomials of weight 2K, and each counts with its share within the subsystem.
"""

import math

import numpy as np

from dmg_dist.numerics.arrays import Floats, log_sum
from dmg_dist.theory.conserved.spins import log_factorials, log_multiplets

# The values of r that share their units. Each step in r changes a term by n^2 at most.
_TILE = 24


def log_purities(n: int, particles: int, cut: int) -> Floats:
    """Return ln of the purity for each unit of weight at r = 1, ..., min(eta, n - eta)."""
    cut, top = min(cut, n - cut), min(particles, n - particles)
    highest, found = min(top, cut), np.full(top, -np.inf)
    weights = _log_monomial_weights(n, particles, cut, highest)
    logs, outside = log_factorials(2 * n).astype(float), n - cut

    def log_factorial(x: np.ndarray, absent: float = np.inf) -> Floats:
        return np.where(x >= 0, logs[np.maximum(x, 0)], absent)

    # The other modes hold the identity, the highest state of their spin. The squared Clebsch-Gordan
    # coefficient is then a product of factors in two each of r, K and the subsystem's own level p.
    p = np.arange(min(highest, cut // 2) + 1)[:, None]
    all_k = np.arange(cut + 1)
    by_p_and_k = log_factorial(all_k - p, -np.inf) - log_factorial(cut - p - all_k)
    by_p_and_k += log_multiplets(cut, cut, cut - 2 * p).astype(float)
    for first in range(1, highest + 1, _TILE):
        r = np.arange(first, min(first + _TILE, highest + 1))[:, None]
        own, k = p[: r[-1, 0] + 1].T, all_k[first:]
        by_r_and_p = log_factorial(cut - own - r, -np.inf) - log_factorial(r - own)
        by_r_and_p -= log_factorial(outside - r + own) + logs[n - own - r + 1]
        total = _log_product(by_r_and_p, by_p_and_k[: own.size, first:])
        total += log_factorial(n - r - k, -np.inf) - log_factorial(k - r) + weights[r[:, 0], first:]
        sizes = log_multiplets(n, n, n - 2 * r[:, 0]).astype(float)
        found[r[:, 0] - 1] = log_sum(total) + np.log(n - 2 * r[:, 0] + 1) - sizes
    return found + logs[outside] + outside * math.log(2)


def _log_product(left: Floats, right: Floats) -> Floats:
    """Return ln of the product of two matrices, from their logarithms. `left` has few rows."""

    def largest(logs: Floats, axis: int) -> Floats:
        return np.maximum(logs.max(axis=axis, keepdims=True), -1e300)

    rows = largest(left, 1)
    inner = largest(left - rows, 0)
    right = right + inner.T
    columns = largest(right, 0)
    right -= columns
    with np.errstate(divide="ignore"):
        return np.log(np.exp(left - rows - inner) @ np.exp(right, out=right)) + rows + columns


def _log_monomial_weights(n: int, particles: int, cut: int, highest: int) -> Floats:
    """Return [r, K]: ln of the share of level r on monomials of weight 2K, for K <= cut <= n/2.

    That is the square of Wigner's d at a right angle, for the spin n/2 - r and the projections
    eta - n/2 and n/2 - K. Its recurrence starts at K = r, where it is least, and so is stable.
    """
    r, logs = np.arange(highest + 1), log_factorials(2 * n)
    scale = logs[n - 2 * r] - logs[particles - r] - logs[n - particles - r]
    scale = (scale - (n - 2 * r) * math.log(2)).astype(float)
    found = np.full((cut + 1, highest + 1), -np.inf)
    earlier, now = np.zeros(len(r)), np.ones(len(r))
    for k in range(cut + 1):
        own = slice(k + 1)
        with np.errstate(divide="ignore"):
            found[k, own] = scale[own] + 2 * np.log(abs(now[own]))
        back = np.sqrt((k - r[own]) * (n - r[own] - k + 1.0))
        onward = np.sqrt(np.maximum((k + 1 - r[own]) * (n - r[own] - k), 1.0))
        later = ((2 * particles - n) * now[own] - back * earlier[own]) / onward
        size = np.hypot(now[own], later)
        earlier[own], now[own] = now[own] / size, later / size
        scale[own] += 2 * np.log(size)
    return found.T
