"""The limit against which an excess is reported.

Draws are always relative to the Haar value. Where Clifford matchgates stand in for Haar ones, the
mean tends to another limit, and the excess is taken from that one, so that it still falls to 0.
"""

import math
from collections.abc import Sequence

import numpy as np

from dmg_dist.job.point import Point
from dmg_dist.numerics.arrays import Floats
from dmg_dist.numerics.scaled import Scaled, times_two_to
from dmg_dist.samplers.base import Sampler
from dmg_dist.stats.summary import Summary


class Limits:
    """What the mean at each point tends to at great depth.

    Attributes:
        values: The mantissas and exponents of the limits; None if the quantity has none.
    """

    def __init__(self, sampler: Sampler, points: Sequence[Point]) -> None:
        haar = {kind: sampler.case.haar_value(kind) for kind in {_kind(p) for p in points}}
        self.values: tuple[Floats, Floats] | None = None
        # Haar / limit, as a mantissa and an exponent; NaN where the two are the same.
        self._ratios = np.full((len(points), 2), np.nan)
        limits = []
        for row, point in enumerate(points):
            usual, own = haar[_kind(point)], sampler.own_limit(point)
            if usual is None:
                return
            if own is not None and own.mantissa and usual.mantissa:
                ratio = usual.times(Scaled(1 / own.mantissa, -own.exponent))
                mantissa, exponent = math.frexp(ratio.mantissa)
                self._ratios[row], usual = (mantissa, exponent + ratio.exponent), own
            limits.append(usual)
        mantissas, exponents = np.array(limits, dtype=float).reshape(-1, 2).T
        self.values = mantissas, exponents

    def rebased(self, summary: Summary) -> Summary:
        """Return the summary of value / limit - 1, given that of value / Haar - 1."""
        rows = np.flatnonzero(np.isfinite(self._ratios[:, 0]) & (summary.count > 0))
        if not len(rows):
            return summary
        (mantissa, exponent), old = self._ratios[rows].T, summary.exponent[rows]
        unit = np.maximum(np.maximum(old, 0) + exponent, 0) + 1
        slope = times_two_to(mantissa, old + exponent - unit)
        offset = times_two_to(mantissa, exponent - unit) - times_two_to(1.0, -unit)
        table = summary.table.copy()
        table[rows] = summary[rows].mapped(slope, offset, unit).table
        return Summary(table)


def _kind(point: Point) -> Point:
    """Return the point without its depth, on which no Haar value depends."""
    return point._replace(t=None)
