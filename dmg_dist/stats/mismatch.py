"""Disagreements with theory that chance cannot explain."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from dmg_dist.numerics.arrays import Floats
from dmg_dist.stats.diagnostics import Diagnostics
from dmg_dist.stats.records import Estimate, Status
from dmg_dist.stats.summary import Mask

# The chance that a correct run has any row flagged, however many rows it has.
FALSE_ALARM_RATE = 1e-4
# A skewed mean that falls this many standard errors short of its exact value has missed its tail.
_MISSED_TAIL_ERRORS = 5.0


def mismatch_p(seen: Diagnostics, shortfall: Floats) -> Floats:
    """Return the two-sided p-value of exact - mean, given in each row's unit; NaN if untestable.

    A shortfall d may come from rare draws of some size L that the run has missed, and then the
    measured variance lacks their share too. So the squared score is d^2 / (stderr^2 + d L / draws),
    as in Bernstein's inequality, with L twice the furthest draw on that side. On the side of a
    skewed mean L has no bound, so there is no test.
    """
    furthest = np.where(shortfall > 0, seen.level_distance[:, 0, 0], seen.level_distance[:, 1, 0])
    count, gap = np.maximum(seen.summary.count, 2), abs(shortfall)
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        score = np.sqrt(gap / (seen.stderr**2 / gap + 2 * furthest / count))
    bounded_side = (seen.skew_ratio <= 1) | (shortfall * seen.skewness <= 0)
    testable = seen.enough_draws & ~seen.constant & bounded_side
    return np.where(testable, 2 * special.stdtr(count - 1, -score), np.nan)


def misses_the_tail(seen: Diagnostics, exact: Floats) -> Mask:
    """Say which means fall far short of the exact value, on the side that cannot be tested.

    Such a row is no mismatch, but its tail cannot be called tame.
    """
    return (exact - seen.summary.mean) * np.sign(seen.skewness) > _MISSED_TAIL_ERRORS * seen.stderr


def flag_mismatches(estimates: Sequence[Estimate]) -> list[Estimate]:
    """Return the estimates, with the status `MISMATCH` on those that contradict an exact value.

    One that contradicts an approximation gets `DIFFERS_FROM_APPROXIMATION`: either may be off.
    Pass all the estimates of a store at once, since Bonferroni's bound shares `FALSE_ALARM_RATE`
    among them. That bound holds for any correlation between estimates, such as that of the
    depths of one trajectory.
    """
    tests = sum(estimate.mismatch_p is not None for estimate in estimates)
    return [
        replace(estimate, status=_disagreement(estimate))
        if estimate.mismatch_p is not None and estimate.mismatch_p * tests < FALSE_ALARM_RATE
        else estimate
        for estimate in estimates
    ]


def _disagreement(estimate: Estimate) -> Status:
    # An approximation gives no z. Nor do constant draws, but those are tested only if trivial.
    is_approximate = estimate.approximate_excess is not None or (
        estimate.z is None and bool(estimate.excess_stderr)
    )
    if not is_approximate:
        return Status.MISMATCH
    return Status.DIFFERS_FROM_APPROXIMATION if estimate.status.trusted else estimate.status
