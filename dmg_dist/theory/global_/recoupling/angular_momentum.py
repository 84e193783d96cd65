"""Angular momentum coefficients for large spins coupled by a small rank.

Spins are whole or half-integer numbers, and a spin's basis runs from m = -j to j with
Condon-Shortley phases. Each term of Racah's sums is formed as a ratio of order one, so that
nothing overflows and the accuracy does not fall with the spin.
"""

import functools
import math

import numpy as np

from dmg_dist.numerics.arrays import Floats


def couples(a: float, b: float, c: float) -> bool:
    """Say whether spin c occurs in the product of spins a and b."""
    return abs(a - b) <= c <= a + b and (a + b + c) % 1 == 0


def clebsch_gordan(spin: float, m: Floats, rank: int, q: int, total: float) -> Floats:
    """Return <spin m; rank q | total m+q>, for projections m with |m + q| <= total."""
    shift = round(total - spin)
    scale = (2 * total + 1) / math.perm(round(spin + total) + rank + 1, 2 * rank + 1)
    scale *= math.prod(math.factorial(rank + x) for x in (shift, -shift, q, -q))
    bases = (spin - m, total - m - q, spin + m, total + m + q)
    result = np.zeros(len(m))
    for z in range(max(0, q - shift), min(rank - shift, rank + q) + 1):
        lengths = (z, shift - q + z, rank - shift - z, rank + q - z)
        factors = [
            base - i for base, length in zip(bases, lengths, strict=True) for i in range(length)
        ]
        size = np.sqrt(scale * np.abs(np.prod(factors, axis=0)))
        result += (-1) ** z * size / math.prod(map(math.factorial, lengths))
    return result


def tensor_elements(bras: Floats, tensor: Floats, kets: Floats) -> Floats:
    """Return <bra| sum_q tensor_q T_q |ket>, with <J M| T_q |j m> = <j m; rank q | J M>.

    Bras and kets are rows; the lengths of the vectors give the three spins.
    """
    total, spin, rank = (bras.shape[1] - 1) / 2, (kets.shape[1] - 1) / 2, len(tensor) // 2
    result = np.zeros((len(bras), len(kets)))
    if couples(spin, rank, total):
        for q in (np.flatnonzero(np.abs(tensor) > 1e-12) - rank).tolist():
            m = np.arange(max(-spin, -total - q), min(spin, total - q) + 0.5)
            weights = tensor[rank + q] * clebsch_gordan(spin, m, rank, q, total)
            rows, columns = (m + q + total).astype(int), (m + spin).astype(int)
            result += (bras[:, rows] * weights) @ kets[:, columns].T
    return result


def six_j(a: float, b: float, c: float, d: float, e: float, f: float) -> float:
    """Return the Wigner symbol {a b c; d e f}, accurately if one triad of spins is small."""
    triads = ((a, b, c), (a, e, f), (d, b, f), (d, e, c))
    if not all(couples(*triad) for triad in triads):
        return 0.0
    lows = [round(sum(triad)) for triad in triads]
    highs = [round(a + b + d + e), round(b + c + e + f), round(a + c + d + f)]
    sides = [high - low for high in highs for low in lows]
    result = 0.0
    for z in range(max(lows), min(highs) + 1):
        gaps = [z - low for low in lows] + [high - z for high in highs]
        square = _factorial_ratio([*sides, z + 1, z + 1], [low + 1 for low in lows] + 2 * gaps)
        result += (-1) ** z * math.sqrt(square)
    return result


@functools.lru_cache(maxsize=4096)
def spectator_factor(
    spectator: float, rank: int, part: tuple[float, float], total: tuple[float, float]
) -> float:
    """Return the reduced element of a tensor that acts on one part of (spectator, part) total.

    `part` and `total` are spins (before, after). The tensor's own reduced element is 1, in the
    normalisation of `tensor_elements`.
    """
    sign = (-1) ** round(spectator + part[0] + total[1] + rank)
    symbol = six_j(part[1], total[1], spectator, total[0], part[0], rank)
    return sign * symbol * math.sqrt((2 * total[0] + 1) * (2 * part[1] + 1))


def _factorial_ratio(tops: list[int], bottoms: list[int]) -> float:
    """Return prod(top!) / prod(bottom!), cancelling the large factorials against each other."""
    numerator = denominator = 1
    padded = tops + [0] * (len(bottoms) - len(tops))
    for top, bottom in zip(sorted(padded), sorted(bottoms), strict=True):
        if top > bottom:
            numerator *= math.perm(top, top - bottom)
        elif top < bottom:
            denominator *= math.perm(bottom, bottom - top)
    return numerator / denominator
