"""A long strip with a periodic pattern, from two short ones.

Once a strip is much longer than anything has travelled, each further period multiplies value /
Haar by the same factor. That needs ends that are far apart, so it does not hold on a ring.
"""

import functools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dmg_dist.numerics.arrays import Floats
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.theory.strip.curves import Allowance, Mean, readings
from dmg_dist.theory.strip.decay import Reading
from dmg_dist.theory.strip.layout import WIDEST_GATE, Strip, StripLayer
from dmg_dist.theory.strip.product import Gate, rounds_of

_LONGEST_PERIOD = 128
# The fewest sites by which the two short strips differ, and that their periodic parts have.
_LEAST_STEP, _LEAST_BULK = 8, 20
# A Majorana travels about the square root of the depth. Beyond this depth none is left.
_LONGEST_TRAVEL = 2500


class Pattern(NamedTuple):
    """The sites from `first` up to `end` repeat with this period."""

    first: int
    end: int
    period: int

    def cuts(self, depth: int, level: int) -> tuple[int, int]:
        """Return how many sites each short strip lacks. They grow with the level of refinement."""
        step = self.period * math.ceil(_LEAST_STEP / self.period)
        bulk = max(_LEAST_BULK + math.sqrt(min(depth, _LONGEST_TRAVEL)), 2 * self.period)
        cut = int(self.end - self.first - bulk) // self.period * self.period - level * step
        return cut, cut - step


def pattern_of(strip: Strip, start: Sequence[Floats]) -> Pattern | None:
    """Return the pattern that covers most of the middle of a strip and its input, if one does."""
    n = len(start)
    kinds = np.array([hash((a, b.tobytes())) for a, b in zip(_kinds(strip), start, strict=True)])
    found = []
    for period in range(1, min(_LONGEST_PERIOD, n // 8) + 1):
        breaks = np.array([-1, *np.flatnonzero(kinds[period:] != kinds[:-period]), n - period])
        after = int(np.searchsorted(breaks, n // 2))
        found.append(Pattern(int(breaks[after - 1]) + 1, int(breaks[after]) + period, period))
    best = min(found, key=lambda p: 4 * p.period + p.first - p.end, default=None)
    if best is None or best.end - best.first < 4 * (best.period + WIDEST_GATE):
        return None
    return best if strip.strands(best.first, best.end) == 1 else None


def extended_readings(
    mean: Mean, pattern: Pattern, depths: Sequence[int], cutoff: float, level: int, left: Allowance
) -> dict[int, Reading]:
    """Return `readings` of a norm, or of the overlap with the vacuum's vector."""
    cuts = pattern.cuts(depths[-1], level)
    short, longer = (
        readings(_shortened_mean(mean, pattern, cut), depths, cutoff, left) for cut in cuts
    )
    steps, found = cuts[1] / (cuts[0] - cuts[1]), {}
    for depth in longer.keys() & short.keys():
        pair = short[depth], longer[depth]
        first, second = (_log_ratio(each, mean) for each in pair)
        if (total := second + steps * (second - first)) > 0:
            value = Scaled.from_log(total + math.log(-math.expm1(-total)) + mean.log_unit)
            # Both strips are continued in depth alike, so those errors are not magnified.
            found[depth] = Reading(value, max(r.relative_error for r in pair) * (1 + total))
        elif max(first, second) < 1e-300:
            found[depth] = Reading(Scaled(0.0))
    return found


def _log_ratio(reading: Reading, mean: Mean) -> float:
    """Return ln(value / Haar). Both kinds of mean lie above their Haar values."""
    return float(np.logaddexp(0, reading.log_size - mean.log_unit))


@functools.lru_cache(maxsize=4)
def _kinds(strip: Strip) -> list[int]:
    """Return a number for each site that tells which gates begin there, and when."""
    kinds = [0] * len(strip.modes)
    for index, layer in enumerate(strip.layers):
        for part, gates in enumerate((layer.body, layer.tail)):
            for number, own in enumerate(rounds_of(gates)):
                for (first, *others), matrix in own:
                    shape = tuple(site - first for site in others)
                    kinds[first] = hash(
                        (kinds[first], index, part, number, shape, matrix.tobytes())
                    )
    return kinds


def shortened(strip: Strip, pattern: Pattern, cut: int) -> Strip:
    """Return the strip without this many sites of its periodic part."""
    begin = pattern.first + WIDEST_GATE

    def kept(gates: list[Gate]) -> list[Gate]:
        # Gates on the two sides of the join keep their order only if they go round by round.
        return [
            Gate(tuple(site - cut for site in sites) if sites[0] >= begin else sites, matrix)
            for own in rounds_of(gates)
            for sites, matrix in own
            if not begin <= sites[0] < begin + cut
        ]

    layers = [
        StripLayer(kept(body), kept(tail), closing and kept(closing))
        for body, tail, closing in strip.layers
    ]
    return replace(strip, modes=range(len(strip.modes) - cut), layers=layers)


def _shortened_mean(mean: Mean, pattern: Pattern, cut: int) -> Mean:
    begin = pattern.first + WIDEST_GATE
    start = [*mean.start[:begin], *mean.start[begin + cut :]]
    end = mean.end and mean.end[: len(start)]
    return mean._replace(strip=shortened(mean.strip, pattern, cut), start=start, end=end)
