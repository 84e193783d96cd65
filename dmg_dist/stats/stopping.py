"""The rule that says when a point with a target precision has had enough draws."""

import numpy as np
from numpy.typing import ArrayLike

from dmg_dist.numerics.arrays import Floats
from dmg_dist.stats.diagnostics import MIN_DRAWS, Diagnostics
from dmg_dist.stats.summary import Mask, Summary

# A run is checked many times, and would tend to stop when its error happens to look small. So
# stopping asks for less skewness and more draws than the status `ok` does.
STOPPING_SKEW_RATIO = 0.7
STOPPING_DRAWS = 64
# The share of its budget that a point gets before it may be given up.
TRIAL_SHARE = 1 / 16
# A point is given up if the whole budget would leave it within this many errors of zero.
WORTHWHILE_ERRORS = 8.0
# A point whose draws are all equal stops after this many.
CONSTANT_DRAWS = 4096


def finished(
    summary: Summary,
    *,
    rel_error: float,
    least_draws: ArrayLike,
    budget_draws: float,
    has_haar: bool,
    rare_events: bool = False,
) -> Mask:
    """Say for each point whether its target is met, or out of the budget's reach.

    Giving up does not depend on `rel_error`, so a point that is finished at one target is
    finished at every looser one.

    Args:
        summary: The statistics of the draws so far.
        rel_error: The target for the standard error over the size of the mean.
        least_draws: The draws that the sampler asks for at each point.
        budget_draws: The most draws that a point may have.
        has_haar: Whether the draws are excesses over a Haar value, and not plain values.
        rare_events: Whether equal draws only show that no event has come yet.
    """
    seen = Diagnostics(summary, np.asarray(least_draws, dtype=float))
    count, size = summary.count, abs(summary.mean)
    met = seen.resolved & ~seen.constant & (count >= draws_for_target(seen, size, rel_error))

    no_signal = ~seen.resolved & (
        size**2 < WORTHWHILE_ERRORS**2 * seen.stderr**2 * count / budget_draws
    )
    no_trust = (seen.required_draws > budget_draws) | (seen.tail_ratio**2 * TRIAL_SHARE > 1)
    tried = count >= max(TRIAL_SHARE * budget_draws, MIN_DRAWS)
    # A point without a signal goes on until its upper bound can be trusted.
    bounded = no_signal & (seen.tail_ratio <= 1)
    futile = tried & (no_trust | (seen.enough_draws & (bounded | seen.constant)))

    # Draws that all equal the Haar value show an exact design. Values that are all zero only show
    # that the rare nonzero ones have not come yet, so such a point goes on.
    mean = summary.unscaled(summary.mean)
    is_haar, is_zero = has_haar & (abs(mean) < 1e-13), mean == (-1 if has_haar else 0)
    settled = seen.constant & seen.enough_draws & (is_haar | ~is_zero & (count >= CONSTANT_DRAWS))
    return met | futile | (settled & (not rare_events))


def draws_for_target(seen: Diagnostics, size: Floats, rel_error: float) -> Floats:
    """Return the total draws at which a mean of this size would stop, judging by those so far.

    The variance is taken one standard deviation high, so that one that is small by chance does
    not end the run.
    """
    variance = seen.variance * (1 + np.sqrt(2 / seen.degrees_of_freedom))
    with np.errstate(divide="ignore", over="ignore"):
        precise = variance / np.where(seen.constant, 1.0, rel_error * size) ** 2
    unskewed = seen.summary.count * (seen.tail_ratio / STOPPING_SKEW_RATIO) ** 2
    return np.maximum(
        np.maximum(precise, unskewed), np.maximum(seen.required_draws, STOPPING_DRAWS)
    )
