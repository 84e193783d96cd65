"""Numbers with errors, and their continuation to late depths once one mode rules their decay."""

import itertools
import math
from typing import NamedTuple

from dmg_dist.numerics.scaled import Scaled

# The changes of the rate must shrink by this factor, so that all later ones sum to less than twice
# the last. The error allows for more.
_MOST_DRIFT_RATIO, _DRIFTS_IN_ERROR = 0.6, 3.0
# A change of the rate by this share is the noise of truncation.
_RATE_NOISE = 1e-7
# The most that a continuation may add to the relative error.
_MOST_ERROR = 0.003


class Reading(NamedTuple):
    """A number, with the part of its relative error that a finer cutoff would not show.

    `drift` is the share of the stationary part that truncations had lost when it was read.
    """

    value: Scaled
    relative_error: float = 0.0
    drift: float = 0.0

    @property
    def log_size(self) -> float:
        """The natural logarithm of its absolute value."""
        mantissa, exponent = self.value
        return math.log(abs(mantissa)) + exponent * math.log(2) if mantissa else -math.inf

    def relative_distance(self, other: "Reading") -> float:
        """Return |other / self - 1|, or a huge number in place of an overflow."""
        if not self.value.mantissa:
            return math.inf if other.value.mantissa else 0.0
        ratio = math.exp(min(other.log_size - self.log_size, 700))
        return abs(math.copysign(ratio, self.value.mantissa * other.value.mantissa) - 1)


class Decay:
    """The readings of one curve, at depths that grow by a constant factor."""

    def __init__(self) -> None:
        self._readings: list[tuple[int, Reading]] = []
        self._rate, self._drift = 0.0, math.inf

    def record(self, depth: int, reading: Reading) -> None:
        """Add the next reading, and see whether the rate of decay has settled."""
        self._readings = [*self._readings[-3:], (depth, reading)]
        self._drift = math.inf
        signs = {math.copysign(1, each.value.mantissa) for _, each in self._readings}
        if len(self._readings) < 4 or len(signs) > 1:
            return
        early, middle, self._rate = (
            (before.log_size - after.log_size) / (end - start)
            for (start, before), (end, after) in itertools.pairwise(self._readings)
        )
        before, drift = abs(middle - early), abs(self._rate - middle)
        if drift <= _MOST_DRIFT_RATIO * before or max(before, drift) <= _RATE_NOISE * self._rate:
            # A drift that is small by chance, as the rate turns round, is not trusted.
            self._drift = max(drift, before / 20)

    def reaches(self, layers: int) -> bool:
        """Say whether a reading may be continued by this many layers."""
        return self._rate > 0 and _DRIFTS_IN_ERROR * self._drift * layers <= _MOST_ERROR

    def continued(self, reading: Reading, layers: int) -> Reading:
        """Return what a reading becomes after this many more layers."""
        return Reading(
            reading.value.times(Scaled.from_log(-self._rate * layers)),
            reading.relative_error + _DRIFTS_IN_ERROR * self._drift * layers,
            reading.drift,
        )
