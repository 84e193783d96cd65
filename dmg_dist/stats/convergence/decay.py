"""The rate at which an excess decays, and the depth at which it falls below epsilon."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from dmg_dist.job.case import Case, Point
from dmg_dist.numerics.arrays import Floats
from dmg_dist.stats.convergence.curves import (
    MIN_BATCHES,
    MIN_TRUSTED_SHARE,
    DepthSeries,
    value_and_error,
)
from dmg_dist.stats.convergence.fits import DecayFit, FitStatus
from dmg_dist.stats.summary import Mask
from dmg_dist.theory.haar import haar_value

MIN_DEPTHS = 3
# The fit starts no earlier than this q: before it, faster modes and heavy tails dominate.
_LARGEST_DECAY = 0.5
# Early depths are dropped until the fit is at least this probable.
_ACCEPTABLE_P = 0.01
_MOST_WINDOWS = 32
# No depth is weighted as if one exponential held to better than this share.
_MODEL_ACCURACY = 1e-3
_NEWTON_STEPS = 20
# The unitary potential is a sum of eigenvalues to the power 2t, Eq. (29), so it decays at twice
# the gap. The vacuum has no weight on the slowest level, and the next lies at twice the gap up to
# corrections in 1/n, Eq. (50), so the state potential decays at four times the gap, Eq. (57).
_GAPS_PER_RATE = {"unitary": 2, "state": 4}
# The gap is left out where it would cost more than this.
_GAP_SECONDS, _GAP_BYTES = 2.0, 2.0**30


class _Line(NamedTuple):
    """The line ln q = height - rate * (t - t_first) of each copy, and the data's p-value."""

    height: Floats
    rate: Floats
    p: float


def fit_decay(series: DepthSeries, epsilon: float) -> DecayFit:
    """Fit one exponential to the late depths, and find the depth where the excess is `epsilon`."""
    fit = DecayFit(series.labels, epsilon=epsilon)
    if series.point.k == 1 or haar_value(series.case, series.point) is None:
        return replace(fit, status=FitStatus.NO_DECAY, note="This quantity has no excess to lose.")
    fit = _with_prediction(fit, series.case)
    crossing = _crossing(series, epsilon)
    if np.isfinite(crossing[0]):
        fit = _with_depth(fit, crossing, extrapolated=False)

    late = np.flatnonzero(series.resolved & (series.decay[0] <= _LARGEST_DECAY))
    if len(late) < MIN_DEPTHS:
        return replace(fit, status=FitStatus.TOO_LITTLE_DATA, note=_shortage(series, len(late)))
    window, line = _best_window(series, late)
    first, last = series.depths[window][[0, -1]]
    rate, error = value_and_error(line.rate)
    fit = replace(fit, rate=rate, rate_stderr=error, t_first=int(first), t_last=int(last))
    fit = replace(fit, fit_p=line.p, exact_rate=_exact_rate(series, window))
    # Only a rate that stands two errors above zero counts as a fall.
    fall = rate if rate and error is not None and rate > 2 * error else 0
    if not fall and window.start == late[0]:
        note = "The excess shows no fall at these depths."
        return replace(fit, status=FitStatus.NO_DECAY, note=note)
    # A plateau also fits an exponential, with a rate that says nothing about later depths.
    halves = fall * (series.depths[late[-1]] - first) > math.log(2)
    fits = halves and line.p >= _ACCEPTABLE_P
    if fits and epsilon <= series.excess[0, window.start]:
        with np.errstate(divide="ignore", invalid="ignore"):
            depth = first + (line.height - np.log(series.decay_of(epsilon))) / line.rate
        fit = _with_depth(fit, depth, extrapolated=bool(depth[0] > series.depths[late[-1]]))
    return _with_verdict(fit, series.trusted[window][series.resolved[window]], fits=fits)


def _shortage(series: DepthSeries, usable_depths: int) -> str:
    """Return the note for a series that has too few late, resolved depths."""
    limit = (1 - _LARGEST_DECAY) ** -series.power - 1
    note = f"A rate needs {MIN_DEPTHS} resolved depths with an excess below {limit:.3g}, "
    note += f"and there are {usable_depths}"
    if series.few_batches:
        note += f"; {series.few_batches} depths have fewer than {MIN_BATCHES} batches"
    return f"{note}. Add depths or samples."


def _exact_rate(series: DepthSeries, window: slice) -> float | None:
    """Return the rate that the same fit gives for the exact values, if all of them are known."""
    if not (series.exact[window] > 0).all():
        return None
    return float(_fit_line(series, window, series.decay_of(series.exact[None])).rate[0])


def _with_depth(fit: DecayFit, copies: Floats, *, extrapolated: bool) -> DecayFit:
    depth, error = value_and_error(copies)
    return replace(fit, depth=depth, depth_stderr=error, extrapolated=extrapolated)


def _with_verdict(fit: DecayFit, trusted: Mask, *, fits: bool) -> DecayFit:
    if trusted.mean() < MIN_TRUSTED_SHARE:
        note = f"{(~trusted).sum()} of {len(trusted)} resolved depths are not ok. Add samples."
        return replace(fit, status=FitStatus.UNTRUSTED, note=note)
    if not fits:
        note = "No exponential fits a fall by half: the excess levels off, or needs later depths."
        return replace(fit, status=FitStatus.POOR_FIT, note=note)
    return fit


def _best_window(series: DepthSeries, late: NDArray[np.intp]) -> tuple[slice, _Line]:
    """Return the earliest start from which one exponential fits, or else the latest start."""
    starts = late[: len(late) - MIN_DEPTHS + 1]
    stop = int(late[-1]) + 1 + MIN_DEPTHS
    tried = []
    for start in starts[np.unique(np.linspace(0, len(starts) - 1, _MOST_WINDOWS).astype(int))]:
        tried.append((start, _fit_line(series, slice(start, stop), series.decay[:1])))
        if tried[-1][1].p >= _ACCEPTABLE_P:
            break
    line = _fit_line(series, slice(start, stop), series.decay)
    if len(tried) > 1:
        earlier, rejected = tried[-2]
        line = _widened(line, rejected, series.depths[start] - series.depths[earlier])
    return slice(start, stop), line


def _widened(line: _Line, rejected: _Line, lead: float) -> _Line:
    """Add the distance to the last rejected fit, which starts `lead` earlier, to the errors.

    One stray depth can reject every window but the last, and then decide its slope. So the
    bootstrap copies are moved by that distance, up and down in turn.
    """
    signs = np.append(0, np.resize([1, -1], len(line.rate) - 1))
    height = rejected.height - rejected.rate * lead
    return line._replace(
        height=line.height + signs * (height - line.height[0]),
        rate=line.rate + signs * (rejected.rate - line.rate[0]),
    )


def _fit_line(series: DepthSeries, window: slice, decay: Floats) -> _Line:
    """Fit an exponential to each row of `decay`, [copy, depth], by the Gauss-Newton method.

    The fit is made to q itself, because the logarithm of noisy data is biased.
    """
    times = series.depths[window] - series.depths[window.start]
    seen, resolved = series.decay[0, window], series.resolved[window]
    errors = np.hypot(series.decay_stderr[window], _MODEL_ACCURACY * seen)
    slope, height = np.polyfit(
        times[resolved], np.log(seen[resolved]), 1, w=(seen / errors)[resolved]
    )
    height, rate = np.full(len(decay), height), np.full(len(decay), -slope)
    with np.errstate(all="ignore"):
        for _ in range(_NEWTON_STEPS):
            model = np.exp(height[:, None] - rate[:, None] * times) / errors
            misses, weights = decay[:, window] / errors - model, model * model
            centre = (weights @ times) / weights.sum(axis=1)
            arms = times - centre[:, None]
            tilt = (model * misses * arms).sum(axis=1) / (weights * arms * arms).sum(axis=1)
            height += (model * misses).sum(axis=1) / weights.sum(axis=1) - tilt * centre
            rate -= tilt
    p = special.chdtrc(len(times) - 2, (misses[0] ** 2).sum())
    return _Line(height, rate, float(np.nan_to_num(p)))


def _crossing(series: DepthSeries, epsilon: float) -> Floats:
    """Return the depth of epsilon between the two resolved depths around it, or NaN."""
    depths, excess = series.depths[series.resolved], series.excess[:, series.resolved]
    above = np.flatnonzero(excess[0] > epsilon)
    if not len(above) or above[-1] + 1 == len(depths):
        return np.full(len(excess), np.nan)
    pair = slice(above[-1], above[-1] + 2)
    with np.errstate(divide="ignore", invalid="ignore"):
        before, after = np.log(excess[:, pair] / epsilon).T
        return depths[pair][0] + np.ptp(depths[pair]) * before / (before - after)


def _with_prediction(fit: DecayFit, case: Case) -> DecayFit:
    """Add the two-copy gap, which higher k share, and the late rate that it implies."""
    from dmg_dist.theory.prediction import exact_references

    if case.quantity not in _GAPS_PER_RATE:
        return fit
    chain = Case("gap", case.ensemble)
    (known,) = exact_references(chain, [Point(k=2)], seconds=_GAP_SECONDS, memory=_GAP_BYTES)
    gap = known.value.to_float() if known else None
    if not gap or gap >= 1:
        return fit
    return replace(fit, gap=gap, predicted_rate=-_GAPS_PER_RATE[case.quantity] * math.log1p(-gap))
