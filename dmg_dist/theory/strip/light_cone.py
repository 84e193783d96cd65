"""A purity on a long strip, from the sites that its cut can reach.

Gates further away act within one part, and do not change its purity.
"""

import functools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dmg_dist.numerics.arrays import Floats
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.theory.strip.curves import Allowance, Mean, readings
from dmg_dist.theory.strip.decay import Reading
from dmg_dist.theory.strip.layout import Strip, StripLayer
from dmg_dist.theory.strip.product import Gate, rounds_of

# With this many untouched sites on each side, the Haar value is below the rounding of the purity.
_MARGIN = 64


def light_cone(
    strip: Strip, start: Sequence[Floats], inside: Sequence[bool], depth: int
) -> range | None:
    """Return the sites that matter up to this depth, unless they include an end of the strip."""
    cuts = np.flatnonzero(np.diff(inside))
    if len(cuts) != 1:
        return None
    cut, reach = int(cuts[0]) + 1, depth * _speed(strip) + _MARGIN
    # The cone ends between two blocks of the input.
    first, end = (
        next((site for site in sites if start[site].shape[1] == 1), 0)
        for sites in (range(cut - reach, 0, -1), range(cut + reach, len(inside)))
    )
    return range(first, end) if first and end else None


def cone_readings(
    mean: Mean, cone: range, depths: Sequence[int], cutoff: float, left: Allowance
) -> dict[int, Reading]:
    """Return `readings` of a purity. It comes from the sites of its cone."""
    assert mean.end and mean.inside
    dropped = sum(mean.inside[: cone.start]) + sum(mean.inside[cone.stop :])

    def kept(gates: list[Gate]) -> list[Gate]:
        own = (gate for gate in gates if gate.sites[0] in cone and gate.sites[-1] in cone)
        return [Gate(tuple(site - cone.start for site in sites), matrix) for sites, matrix in own]

    layers = [StripLayer(kept(layer.gates), [], []) for layer in mean.strip.layers]
    strip, part = (
        replace(mean.strip, modes=range(len(cone)), layers=layers),
        slice(cone.start, cone.stop),
    )
    # The squares of all monomials of a pure state add up to 2 for each mode.
    log_unit, factor = mean.log_unit - dropped * math.log(2), Scaled(1.0, dropped)
    found = readings(
        Mean(strip, mean.start[part], mean.end[part], True, log_unit), depths, cutoff, left
    )
    return {t: each._replace(value=each.value.times(factor)) for t, each in found.items()}


@functools.lru_cache(maxsize=8)
def _speed(strip: Strip) -> int:
    """Return a bound on the sites that anything crosses in one layer."""
    return max(
        sum(max(gate.sites[-1] - gate.sites[0] for gate in own) for own in rounds_of(layer.gates))
        for layer in strip.layers
    )
