"""A model of the time and memory of one Lanczos run, fitted on one core."""

import math

import numpy as np

from dmg_dist.records.cost import Cost
from dmg_dist.theory.recoupling.decay import DEPTHS_AT_ONCE
from dmg_dist.theory.recoupling.sector import squared_radius

# Kraus operators that lead into one block, by k.
_OPERATORS = {3: 10, 4: 44}
_GRID = 96


def decay_cost(n: int, k: int, strength: float, deepest: float, distances: int) -> Cost:
    """Estimate a run to depth `deepest`, where `strength` is that depth times sin^2(2 theta)."""
    radius = math.isqrt(squared_radius(n, k))
    blocks, squares, cubes = _block_moments(n, k, radius)
    products = min(4.3 * math.sqrt(strength) + 3, 2.2 * math.sqrt(n) + 13)
    products = min(products * (1.35 if distances else 1), deepest + 1, squares + 1)

    operators = _OPERATORS[k]
    bases = 7e-3 * radius + 1e-10 * radius**4
    build = bases + operators * (3.5e-5 * blocks + 3e-8 * squares)
    product = operators * (1.2e-6 * blocks + 4e-9 * squares + 1.1e-10 * cubes)
    distance = 2e-6 * blocks + (4e-8 + 3e-10 * products) * squares + 2e-10 * cubes

    vectors = operators + 8 + (products + 3 * DEPTHS_AT_ONCE if distances else 0)
    tables = (50 if k == 4 else 2) * radius**3
    return Cost(
        0.02 + build + products * product + distances * distance,
        4e7 + tables + 9 * vectors * squares,
    )


def _block_moments(n: int, k: int, radius: int) -> tuple[float, float, float]:
    """Return the sums of 1, d^2 and d^3 over the blocks' sizes d, from a coarse grid of spins."""
    stride = 1 + radius // _GRID
    first = np.arange(stride // 2, radius + 1, stride, dtype=float)
    if k == 3:
        sizes, weight = (2 * first + 1) / 24, float(stride)
    else:
        second = first[:, None]
        kept = (first + second <= n) & (np.hypot(first, second) <= radius)
        sizes, weight = ((2 * first + 1) * (2 * second + 1))[kept] / 96, stride**2 / 2
    blocks, squares, cubes = (weight * float(np.sum(sizes**power)) for power in (0, 2, 3))
    return blocks, squares, cubes
