"""Systematic errors, which no number of samples removes and no error bar shows."""

from dataclasses import replace
from typing import TypeVar

from dmg_dist.stats.records import Estimate, Status

# A bias of this many standard errors lowers the coverage of a 95% interval to 94.3%.
TOLERATED_BIAS = 0.25

_Estimate = TypeVar("_Estimate", bound=Estimate)


def allowing_for_bias(estimate: _Estimate, largest_bias: float, note: str) -> _Estimate:
    """Return the estimate, marked if a known bias may be more than its error bar allows for.

    Args:
        estimate: The estimate, with the verdict on its statistical error.
        largest_bias: A bound on the size of the bias of `value`; infinite if none is known.
        note: What causes the bias, and how to avoid it.

    Returns:
        The same estimate if the bias is negligible. Otherwise it has the note, and the status
        `BIASED` in place of a trusted one.
    """
    if largest_bias <= TOLERATED_BIAS * (estimate.stderr or 0.0):
        return estimate
    status = Status.BIASED if estimate.status.trusted else estimate.status
    return replace(estimate, status=status, note=note)
