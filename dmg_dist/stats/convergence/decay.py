"""The rate at which an excess decays in the end, and the depth at which it falls below epsilon.

One exponential is only the last stage of a decay. So each fit is repeated with a bend, and what
that changes is part of the error.
"""

import math
from dataclasses import replace

import numpy as np

from dmg_dist.job.quantities import UNITARY
from dmg_dist.numerics.arrays import Floats
from dmg_dist.stats.convergence import expected
from dmg_dist.stats.convergence.curves import MIN_BATCHES, MIN_TRUSTED_SHARE, DepthSeries
from dmg_dist.stats.convergence.errors import Corrected, corrected, value_and_error
from dmg_dist.stats.convergence.exponential import (
    ACCEPTABLE_P,
    MIN_DEPTHS,
    Bend,
    Line,
    best_window,
    fit_bend,
    fit_line,
)
from dmg_dist.stats.convergence.fits import DecayFit, FitStatus
from dmg_dist.stats.estimates import is_trivial
from dmg_dist.stats.summary import Mask

# The fit starts no earlier than this q: before it, faster modes and heavy tails dominate.
_LARGEST_DECAY = 0.5
# A rate drifts if the bend moves it by more than this share, and by more than noise would.
MAX_RATE_DRIFT = 0.1
# It also does if it lies this many errors from the late rate that theory gives.
_THEORY_ERRORS = 2.5


def fit_decay(series: DepthSeries, epsilon: float) -> DecayFit:
    """Fit one exponential to the late depths, and find the depth where the excess is `epsilon`."""
    fit, case = DecayFit(series.labels, epsilon=epsilon), series.case
    if case and (is_trivial(case, series.point) or case.haar_value(series.point) is None):
        return replace(fit, status=FitStatus.NO_DECAY, note="This quantity has no excess to lose.")
    gap, theory = expected.from_gap(case) if case else (None, None)
    fit = replace(fit, gap=gap, predicted_rate=theory.rate if theory else None)
    fit = _with_depth(fit, _crossing(series, epsilon), extrapolated=False)

    late = np.flatnonzero(series.resolved & (series.decay[0] <= _LARGEST_DECAY))
    if len(late) < MIN_DEPTHS:
        return replace(fit, status=FitStatus.TOO_LITTLE_DATA, note=_shortage(series, len(late)))
    window, line = best_window(series, late)
    (first, last), last_resolved = series.depths[window][[0, -1]], series.depths[late[-1]]
    rate, error = value_and_error(line.rate)
    fit = replace(fit, rate=rate, rate_stderr=error, t_first=int(first), t_last=int(last))
    fit = replace(fit, fit_p=line.p, exact_rate=_exact_rate(series, window))
    # Only a rate that stands two errors above zero counts as a fall.
    fall = rate if rate and error is not None and rate > 2 * error else 0
    if not fall and window.start == late[0]:
        note = "The excess shows no fall at these depths."
        return replace(fit, status=FitStatus.NO_DECAY, note=note)
    trusted = series.trusted[window][series.resolved[window]]
    # A plateau also fits an exponential, with a rate that says nothing about later depths.
    if fall * (last_resolved - first) <= math.log(2) or line.p < ACCEPTABLE_P:
        note = "No exponential fits a fall by half: the excess levels off, or needs later depths."
        return _judged(fit, trusted, FitStatus.POOR_FIT, note)

    bend = fit_bend(series, window, line)
    if epsilon <= series.excess[0, window.start]:
        depth = _depth_on(line, bend, first, float(series.decay_of(epsilon)))
        fit = _with_depth(fit, depth, extrapolated=bool(depth and depth.value > last_resolved))
    if case and series.of_haar_matchgates and (not theory or theory.error or series.point.k != 2):
        own = expected.rate_from_curve(case, series.point, last, fall)
        if own and (not theory or own.error <= theory.error):
            theory = own
            # Only a unitary potential is sure to decay at the rate of the gap.
            if case.quantity != UNITARY or fit.predicted_rate is None:
                fit = replace(fit, predicted_rate=own.rate)
    return _with_late_rate(fit, corrected(line.rate, bend.rate), theory, trusted)


def _with_late_rate(
    fit: DecayFit, rate: Corrected | None, theory: expected.LateRate | None, trusted: Mask
) -> DecayFit:
    """Widen the rate's error by its drift, and give the verdict."""
    if rate is None:
        return _judged(fit, trusted, FitStatus.POOR_FIT, "The depths do not fix a rate.")
    if theory and not theory.error and fit.exact_rate and fit.rate_stderr:
        # The same fit to exact values shows the drift without any noise.
        drift = theory.rate - fit.exact_rate
        rate, theory = Corrected(rate.value, math.hypot(fit.rate_stderr, drift), drift, 0.0), None
    fit = replace(fit, rate_stderr=rate.error, rate_drift=rate.drift)
    off_theory = (
        theory and abs(rate.value - theory.rate) > _THEORY_ERRORS * rate.error + theory.error
    )
    if off_theory or rate.drifts_beyond(MAX_RATE_DRIFT * rate.value):
        note = (
            "The decay has not reached its late rate, so the rate and a depth beyond the data "
            "are only effective ones. Add later depths and samples, or use dmg predict."
        )
        return _judged(fit, trusted, FitStatus.DRIFTING, note)
    return _judged(fit, trusted, FitStatus.OK, None)


def _judged(fit: DecayFit, trusted: Mask, status: FitStatus, note: str | None) -> DecayFit:
    """Give the fit this status, unless it rests on too many untrusted estimates."""
    if trusted.mean() < MIN_TRUSTED_SHARE:
        status = FitStatus.UNTRUSTED
        note = f"{(~trusted).sum()} of {len(trusted)} resolved depths are not ok. Add samples."
    return replace(fit, status=status, note=note)


def _shortage(series: DepthSeries, usable_depths: int) -> str:
    """Return the note for a series that has too few late, resolved depths."""
    limit = series.excess_of(_LARGEST_DECAY)
    note = f"A rate needs {MIN_DEPTHS} resolved depths with an excess below {limit:.3g}, "
    note += f"and there are {usable_depths}"
    if series.few_batches:
        note += f"; {series.few_batches} depths have fewer than {MIN_BATCHES} batches"
    return f"{note}. Add depths or samples."


def _exact_rate(series: DepthSeries, window: slice) -> float | None:
    """Return the rate that the same fit gives for the exact values, if all of them are known."""
    if not (series.exact[window] > 0).all():
        return None
    return float(fit_line(series, window, series.decay_of(series.exact[None])).rate[0])


def _with_depth(fit: DecayFit, depth: Corrected | None, *, extrapolated: bool) -> DecayFit:
    if depth is None:
        return fit
    return replace(fit, depth=depth.value, depth_stderr=depth.error, extrapolated=extrapolated)


def _depth_on(line: Line, bend: Bend, first: float, decay: float) -> Corrected | None:
    """Return the depth at which a line that starts at `first` falls to q = `decay`."""
    with np.errstate(divide="ignore", invalid="ignore"):
        times = (line.height - math.log(decay)) / line.rate
    bent = times[0] + (bend.log_decay(times[0]) - math.log(decay)) / line.rate[0]
    return corrected(first + times, first + bent)


def _crossing(series: DepthSeries, epsilon: float) -> Corrected | None:
    """Return the depth of epsilon between the two resolved depths around it, if there are such.

    The curve between them is unknown. It is taken to be straight in ln q, and its error is the
    largest change from a straight ln excess, or from a parabola through a neighbouring depth.
    """
    depths, excess = series.depths[series.resolved], series.excess[:, series.resolved]
    above = np.flatnonzero(excess[0] > epsilon)
    if not len(above) or (last := above[-1]) + 1 == len(depths):
        return None
    (start, end), pair = depths[last : last + 2], slice(last, last + 2)

    def between(logs: Floats) -> Floats:
        return start + (end - start) * logs[:, 0] / (logs[:, 0] - logs[:, 1])

    with np.errstate(divide="ignore", invalid="ignore"):
        logs = np.log(series.decay_of(excess) / series.decay_of(epsilon))
        straight = between(logs[:, pair])
        others = [between(np.log(excess[:, pair] / epsilon))]
        slope = (logs[:, last + 1] - logs[:, last]) / (end - start)
        for third in {last - 1, last + 2} & set(range(len(depths))):
            chord = (logs[:, third] - logs[:, last]) / (depths[third] - start)
            curvature = (chord - slope) / (depths[third] - end)
            others.append(straight - curvature * (straight - start) * (straight - end) / slope)
    found = filter(None, (corrected(straight, other) for other in others))
    return max(found, key=lambda each: each.error, default=None)
