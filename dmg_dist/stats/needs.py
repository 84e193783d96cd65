"""How many more draws a point needs: for a trusted error bar, and for its target precision."""

import numpy as np

from dmg_dist.numerics.arrays import Floats
from dmg_dist.stats.diagnostics import RESOLVED_ERRORS, Diagnostics
from dmg_dist.stats.stopping import draws_for_target

FROM_THEORY = (
    "Theory puts the result below the noise, so rel_error is out of reach of these samples. "
    "seconds_needed is from theory, and empty if no run could do it. dmg predict gives the result."
)
LOWER_BOUND = (
    "The result is below the noise, and theory does not give it. So samples_needed and "
    "seconds_needed are lower bounds, and may be far too small."
)


def draws_needed(
    seen: Diagnostics, tail_ratio: Floats, rel_error: float | None, theory: Floats
) -> Floats:
    """Return the further draws for a trusted error bar, and for the target if there is one.

    A mean that is lost in the noise is taken from `theory`, in each row's unit. Where that is NaN
    it is taken at its upper bound, which gives the fewest draws that it may need.
    """
    count = seen.summary.count
    total = np.maximum(seen.required_draws, count * tail_ratio**2)
    if rel_error is not None:
        unresolved = np.where(np.isnan(theory), seen.largest_size, abs(theory))
        size = np.where(seen.resolved, abs(seen.summary.mean), unresolved)
        met = seen.constant | seen.resolved & (seen.stderr <= rel_error * size) & (count >= total)
        total = np.where(
            met, total, draws_for_target(seen, size, min(rel_error, 1 / RESOLVED_ERRORS))
        )
    return np.ceil(np.maximum(total - count, 0))


def notes_on_needs(seen: Diagnostics, rel_error: float | None, theory: Floats) -> list[str | None]:
    """Say where `draws_needed` comes from, for each point whose own mean cannot give it."""
    lost = ~seen.resolved & ~seen.constant & (rel_error is not None)
    below_noise = abs(theory) <= RESOLVED_ERRORS * seen.stderr
    return [
        FROM_THEORY if by_theory else LOWER_BOUND if by_bound else None
        for by_theory, by_bound in zip(lost & below_noise, lost & np.isnan(theory), strict=True)
    ]
