"""The error of a fitted number: its noise, and its drift when the model gains a correction."""

import math
from typing import NamedTuple

import numpy as np

from dmg_dist.numerics.arrays import Floats

# A drift of this many times its own noise is real.
_REAL_DRIFT = 3.0


class Corrected(NamedTuple):
    """A number from a simple model, judged by a second model that has one more term.

    Attributes:
        value: The simple model's result.
        error: The root sum of squares of `drift` and the noise of the noisier model. So it covers
            the truth if the second model holds, even where noise hides the drift.
        drift: The second model's result less `value`.
        drift_noise: The bootstrap standard error of `drift`.
    """

    value: float
    error: float
    drift: float
    drift_noise: float

    def drifts_beyond(self, limit: float) -> bool:
        """Say whether the drift is real, and larger than this."""
        return abs(self.drift) > max(limit, _REAL_DRIFT * self.drift_noise)


def corrected(simple: Floats, refined: Floats) -> Corrected | None:
    """Compare two models' results, each [copy]. Return None if either has no value or error."""
    (value, noise), (_, refined_noise) = value_and_error(simple), value_and_error(refined)
    with np.errstate(invalid="ignore"):
        drift, drift_noise = value_and_error(refined - simple)
    if value is None or noise is None or refined_noise is None:
        return None
    if drift is None or drift_noise is None:
        return None
    return Corrected(value, math.hypot(max(noise, refined_noise), drift), drift, drift_noise)


def value_and_error(copies: Floats) -> tuple[float, float] | tuple[None, None]:
    """Return the value from the data, and the spread of its bootstrap copies as its error."""
    finite = copies[1:][np.isfinite(copies[1:])]
    if not np.isfinite(copies[0]) or 2 * len(finite) < len(copies):
        return None, None
    return float(copies[0]), float(finite.std(ddof=1))
