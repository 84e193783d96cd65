"""The determinant law's sum over modes, in logarithms so that nothing underflows.

Mode m has q_m, the square of a singular value of the walk's matrix over the whole circuit. With
one Gaussian mode for each q_m and each pair of copies,

    F_k / Haar = prod_m (1 - q_m)^(-k(k-1)/2),    S_k / Haar = prod_m (1 - q_m^2)^(-k(k-1)/4).

The *action* is the logarithm of such a ratio at k = 2. Late on, it equals the excess.
"""

import math
from typing import NamedTuple

import numpy as np

from dmg_dist.job.quantities import UNITARY
from dmg_dist.job.quantities.base import Quantity
from dmg_dist.numerics.arrays import Floats, log_sum
from dmg_dist.numerics.powers import normalised

# A mode with q this close to 1 has not decayed at all, to rounding.
_UNDECAYED = 1e-13
# Below this logarithm, x and e^x - 1 agree to double precision.
_LOG_NEGLIGIBLE = -40.0


class LogActions(NamedTuple):
    """The logarithm of the action of unitaries and of states; inf where the law diverges."""

    unitary: float
    state: float

    def of(self, quantity: Quantity) -> float:
        """Return the field for a frame potential."""
        return self.unitary if quantity == UNITARY else self.state


def log_actions(log_q: Floats) -> LogActions:
    """Sum -ln(1 - q) and -ln(1 - q^2) / 2 over modes."""
    if log_q.max() > -_UNDECAYED:
        return LogActions(math.inf, math.inf)
    return LogActions(_log_series(log_q), _log_series(2 * log_q) - math.log(2))


def log_excess(log_action: float, k: int) -> float:
    """Return ln of the excess at k copies, each pair of which adds this action."""
    if k < 2:
        return -math.inf
    log_total = log_action + math.log(k * (k - 1) / 2)
    if log_total < _LOG_NEGLIGIBLE:
        return log_total
    total = math.exp(min(log_total, 700))
    return total + math.log(-math.expm1(-total))


def log_action_of(log_two_copy_excess: float) -> float:
    """Invert `log_excess` at k = 2."""
    if log_two_copy_excess < _LOG_NEGLIGIBLE:
        return log_two_copy_excess
    return math.log(np.logaddexp(0, log_two_copy_excess))


def log_q_after(layer: Floats, t: int) -> Floats:
    """Return ln q for each mode of t layers, the slowest first, from a dense matrix."""
    power, scale = scaled_power(layer, t)
    with np.errstate(divide="ignore"):
        return np.asarray(2 * (np.log(np.linalg.svd(power, compute_uv=False)) + scale))


def scaled_power(layer: Floats, t: int) -> tuple[Floats, float]:
    """Return layer^t divided by its norm, and the logarithm of that norm."""
    power, scale = np.eye(len(layer)), 0.0
    for place, bit in enumerate(f"{t:b}"):
        power = power @ power if place else power
        power, shift = normalised(power @ layer if bit == "1" else power)
        # Entries this small count for nothing, and their products would be slow denormals.
        power[np.abs(power) < 1e-100] = 0
        scale = 2 * scale + shift
    return power, scale


def _log_series(log_x: Floats) -> float:
    """Return ln of the sum of -ln(1 - x)."""
    held = np.maximum(log_x, _LOG_NEGLIGIBLE)
    x = np.exp(held)
    terms = -np.where(x < 0.5, np.log1p(-np.minimum(x, 0.5)), np.log(-np.expm1(held)))
    return float(log_sum(log_x + np.log(terms / x)))
