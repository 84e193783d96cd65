"""The sites near one corner of the tetrahedron, which are enough at late depths and large n.

C commutes with left and right multiplication by the 24 signed permutations of the copies, which
carry the corner (N, 0, 0, 0) to each stationary vector. So the slow modes come in 24 identical
families, as if bound in 24 potential wells, and the well around that corner stands for all.

A mode with m Majoranas out of the corner's colour decays at a rate of at least about
4x(1 - x)(1 - 2x)^2, with x = m/N. This rises to 1/4 at x = sin^2(pi/8), the barrier between wells.
"""

import math

from dmg_dist.theory.global_.three_copy.colour_chain import Region

# From here on, tunnelling between wells moves the slow rates by less than a double resolves.
LEAST_QUBITS = 64
BARRIER_RATE = 0.25
_BARRIER_FRACTION = math.sin(math.pi / 8) ** 2
_LEAST_RADIUS = 12
# Cutting off a mode's tail changes its rate to second order, but its overlap with the broad vacuum
# to first order. States therefore need a wider well.
_LEAST_RADIUS_FOR_STATES = 27


def escape_rate(n: int, majoranas: int) -> float:
    """Return about the least rate of a mode with this many Majoranas out of the corner's colour."""
    x = majoranas / (2 * n)
    return 4 * x * (1 - x) * (1 - 2 * x) ** 2


def wells(n: int) -> list[Region]:
    """Return a ladder of wells up to the barrier, each about twice the size of the one before."""
    if n < LEAST_QUBITS:
        return []
    widest = int(2 * n * _BARRIER_FRACTION)
    radii = [_LEAST_RADIUS]
    while radii[-1] < widest:
        radii.append(min(radii[-1] * 5 // 4, widest))
    return [Region(n, radius) for radius in radii]


def region_for(n: int, strength: float, t: int, tolerance: float, level: int = 1) -> Region:
    """Return the smallest region that holds all but `tolerance` of the excess at depth t.

    The excess is at least the contribution of one mode of `level` Majoranas in each well. What a
    well omits is bounded by one mode for each of its sites, decaying at the rate of its rim, and
    one for each site of the chain, decaying at the rate of the barrier.
    """
    whole = Region(n)

    def negligible(modes: float, rate: float) -> bool:
        decay = math.log1p(-strength * rate) - math.log1p(-strength * 2 * level / n)
        return math.log(modes) + 2 * t * decay <= math.log(tolerance)

    for well in wells(n):
        if level > 1 and well.reach < _LEAST_RADIUS_FOR_STATES:
            continue
        if not negligible(whole.size / well.copies, BARRIER_RATE):
            break
        if negligible(well.size, escape_rate(n, well.reach)):
            return well
    return whole


def region_for_levels(n: int, count: int) -> Region:
    """Return a region that has the `count` slowest distinct rates, to rounding."""
    majoranas, levels = 0, 1
    while levels < count and majoranas < n:
        majoranas += 1
        # Each way to split the Majoranas among three colours gives at least one new rate.
        levels += ((majoranas + 3) ** 2 + 6) // 12
    return next(
        (well for well in wells(n) if well.reach >= 2 * majoranas + _LEAST_RADIUS), Region(n)
    )
