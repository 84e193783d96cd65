"""When a point has had enough draws."""

import numpy as np
from numpy.typing import ArrayLike

from dmg_dist.stats.diagnostics import MIN_DRAWS, Diagnostics
from dmg_dist.stats.summary import Floats, Mask, Summary

# A run is checked many times and would stop at its calmest, so stopping asks more than `ok` does.
STOPPING_LOAD = 0.7
STOPPING_DRAWS = 64
# The share of its budget that a point gets before it may be given up.
PATIENCE = 1 / 16
# A point is given up if the whole budget would leave it within this many errors of zero.
WORTHWHILE = 8.0
# Draws that never vary end after this many.
CONSTANT_DRAWS = 4096


def finished(
    summary: Summary,
    *,
    rel_error: float,
    least_draws: ArrayLike,
    budget_draws: float,
    has_haar: bool,
) -> Mask:
    """Say for each point whether its target is met, or out of the budget's reach.

    Giving up does not depend on `rel_error`, so a point that is finished at one target is
    finished at every looser one.
    """
    seen = Diagnostics(summary, np.asarray(least_draws, dtype=float))
    count, size = summary.count, abs(summary.mean)
    met = seen.resolved & ~seen.constant & (count >= draws_for_target(seen, size, rel_error))

    no_signal = ~seen.resolved & (size**2 < WORTHWHILE**2 * seen.stderr**2 * count / budget_draws)
    no_trust = (seen.required_draws > budget_draws) | (seen.tail_load**2 * PATIENCE > 1)
    tried = count >= max(PATIENCE * budget_draws, MIN_DRAWS)
    futile = tried & (no_trust | (seen.enough_draws & (no_signal | seen.constant)))

    # A constant Haar value is a design. A constant zero is a run that has yet to score.
    mean = summary.unscaled(summary.mean)
    is_haar, is_zero = has_haar & (abs(mean) < 1e-13), mean == (-1 if has_haar else 0)
    settled = seen.constant & seen.enough_draws & (is_haar | ~is_zero & (count >= CONSTANT_DRAWS))
    return met | futile | settled


def draws_for_target(seen: Diagnostics, size: Floats, rel_error: float) -> Floats:
    """Return the draws in all at which a mean of this size would stop, if its law is as seen.

    The variance is taken one standard deviation high, so that a lucky small one ends nothing.
    """
    variance = seen.variance * (1 + np.sqrt(2 / seen.freedom))
    with np.errstate(divide="ignore", over="ignore"):
        precise = variance / np.where(seen.constant, 1.0, rel_error * size) ** 2
    calm = seen.summary.count * (seen.tail_load / STOPPING_LOAD) ** 2
    return np.maximum(np.maximum(precise, calm), np.maximum(seen.required_draws, STOPPING_DRAWS))
