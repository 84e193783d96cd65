"""What a summary says about the error of its own mean."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dmg_dist.stats.summary import Floats, Mask, Summary

# No error bar is trusted on fewer draws.
MIN_DRAWS = 32
# Nor on a variance that rests on fewer draws than this.
MIN_EFFECTIVE = 10.0
# Draws that differ by less than this share of their size differ by rounding alone.
ROUNDING = 1e-13
# A mean within this many standard errors of zero is not resolved.
RESOLVED = 3.0


@dataclass(frozen=True)
class Diagnostics:
    """Arrays over the points of a summary. Those with a unit are in the unit of their row."""

    summary: Summary
    least_draws: Floats

    @cached_property
    def constant(self) -> Mask:
        return self.summary.central_sums[0] <= self.summary.count * ROUNDING**2

    @cached_property
    def _m2(self) -> Floats:
        return np.where(self.constant, 1.0, self.summary.central_sums[0])

    @cached_property
    def stderr(self) -> Floats:
        count = self.summary.count
        return np.sqrt(self.summary.central_sums[0] / np.maximum(count * (count - 1), 1))

    @cached_property
    def effective_draws(self) -> Floats:
        m4 = np.where(self.constant, 1.0, self.summary.central_sums[2])
        return self._m2**2 / m4

    @cached_property
    def enough_draws(self) -> Mask:
        return self.summary.count >= np.maximum(self.least_draws, MIN_DRAWS)

    @cached_property
    def trusted(self) -> Mask:
        return self.enough_draws & (self.effective_draws >= MIN_EFFECTIVE)

    @cached_property
    def cautious_stderr(self) -> Floats:
        return self.stderr * np.sqrt(1 + 1 / np.sqrt(self.effective_draws))

    @cached_property
    def resolved(self) -> Mask:
        return np.abs(self.summary.mean) > RESOLVED * self.stderr
