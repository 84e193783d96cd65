"""The time and memory of one Lanczos run, estimated from the sizes of the blocks.

The constants are fitted on one core. To refit them, run `python -m benchmarks four_copy`, and
multiply the seconds by its "time over its estimate". Small n tests the constants for each block,
and large n those for each entry and each cubed size. `four_copy_largest` checks the bytes.
"""

import math

import numpy as np

from dmg_dist.records.cost import Cost
from dmg_dist.theory.global_.recoupling.decay import DEPTHS_AT_ONCE
from dmg_dist.theory.global_.recoupling.irreps import squared_radius

# Kraus operators that lead into one block, by k.
_OPERATORS = {3: 10, 4: 44}
# Sums over the blocks are estimated from about this many values of each spin.
_GRID = 96
# Seconds for each block, each entry of a block and each cubed size: to build one Kraus operator,
# to apply it, and to take a trace distance.
_BUILD_SECONDS = (3.5e-5, 3e-8, 0.0)
_APPLY_SECONDS = (1.2e-6, 4e-9, 1.1e-10)
_DISTANCE_SECONDS = (2e-6, 4e-8, 2e-10)
# A trace distance first sums the Lanczos vectors: this much for each of their entries.
_SUM_SECONDS = 3e-10
# The bases of fixed vectors take seconds in proportion to the largest spin and to its 4th power.
_SPIN_SECONDS, _SPIN_QUARTIC_SECONDS = 7e-3, 1e-10
_BASE_COST = Cost(seconds=0.02, bytes=4e7)


def decay_cost(n: int, k: int, strength: float, deepest: float, distances: int) -> Cost:
    """Estimate a run to depth `deepest` that takes this many trace distances.

    `strength` is that depth times sin^2(2 theta), and times the chance that a dopant acts.
    """
    radius = math.isqrt(squared_radius(n, k))
    blocks, squares, cubes = _block_moments(n, k, radius)
    # A fit to the Lanczos steps taken. They grow with the depth until the slowest mode is resolved,
    # and the tighter tolerance of a trace distance takes a third more.
    products = min(4.3 * math.sqrt(strength) + 3, 2.2 * math.sqrt(n) + 13)
    products = min(products * (1.35 if distances else 1), deepest + 1, squares + 1)

    def over_blocks(seconds: tuple[float, float, float]) -> float:
        return seconds[0] * blocks + seconds[1] * squares + seconds[2] * cubes

    operators = _OPERATORS[k]
    bases = _SPIN_SECONDS * radius + _SPIN_QUARTIC_SECONDS * radius**4
    build = bases + operators * over_blocks(_BUILD_SECONDS)
    product = operators * over_blocks(_APPLY_SECONDS)
    distance = over_blocks(_DISTANCE_SECONDS) + _SUM_SECONDS * products * squares

    vectors = operators + 8 + (products + 3 * DEPTHS_AT_ONCE if distances else 0)
    tables = (50 if k == 4 else 2) * radius**3
    seconds = _BASE_COST.seconds + build + products * product + distances * distance
    return Cost(seconds, _BASE_COST.bytes + tables + 9 * vectors * squares)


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
