"""When a point has had enough draws."""

import numpy as np
from numpy.typing import ArrayLike

from dmg_dist.stats.diagnostics import MIN_DRAWS, Diagnostics
from dmg_dist.stats.summary import Mask, Summary

# The share of its budget after which a point that shows no signal is given up.
PATIENCE = 1 / 16
# Draws that never vary are given up after this many.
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
    met = seen.trusted & (seen.cautious_stderr <= rel_error * np.abs(summary.mean))
    tried = summary.count >= max(PATIENCE * budget_draws, MIN_DRAWS)
    hopeless = tried & (~seen.resolved | seen.constant | (seen.least_draws > budget_draws))
    nothing_seen = summary.unscaled(summary.mean) == (-1 if has_haar else 0)
    settled = seen.constant & seen.enough_draws & ~nothing_seen & (summary.count >= CONSTANT_DRAWS)
    return met | hopeless | settled
