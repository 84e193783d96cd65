"""The rate at which an excess decays, and the depth at which it falls below epsilon."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from dmg_dist.job.case import Case, Point
from dmg_dist.records.row import Row
from dmg_dist.stats.convergence.series import Series, estimate_fields
from dmg_dist.stats.summary import Floats, Mask
from dmg_dist.theory.haar import haar_value

MIN_DEPTHS = 3
# The fit starts no earlier than this q: before it, faster modes and heavy tails dominate.
_LARGEST_DECAY = 0.5
# Early depths are dropped until the fit is at least this probable.
_ACCEPTABLE = 0.01
_MOST_WINDOWS = 32
# No depth is weighted as if one exponential held to better than this share.
_MODEL_ACCURACY = 1e-3
_STEPS = 20
# A frame potential holds two circuits. The vacuum misses the slowest level, and the next is at
# twice the gap, up to corrections in 1/n.
_GAPS_PER_RATE = {"unitary": 2, "state": 4}
_GAP_SECONDS, _GAP_BYTES = 2.0, 2.0**30

_FIELDS = (
    *("rate", "rate_stderr", "predicted_rate", "gap", "exact_rate", "t_first", "t_last", "fit_p"),
    *("epsilon", "depth", "depth_stderr", "extrapolated", "status", "note"),
)


class _Line(NamedTuple):
    """ln q = height - rate * (t - t_first), for each copy of the data."""

    height: Floats
    rate: Floats
    p: float


def decay_fields(series: Series, epsilon: float) -> Row:
    fields: Row = {**dict.fromkeys(_FIELDS), "epsilon": epsilon}
    k = series.labels.get("k")
    if k == 1 or haar_value(series.case, Point(k=k, cut=series.labels.get("cut"))) is None:
        return {**fields, "status": "no_decay", "note": "This quantity has no excess to lose."}
    fields |= _predicted(series.case)
    crossing = _crossing(series, epsilon)
    if np.isfinite(crossing[0]):
        fields |= {**estimate_fields("depth", crossing), "extrapolated": False}

    late = np.flatnonzero(series.resolved & (series.decay[0] <= _LARGEST_DECAY))
    if len(late) < MIN_DEPTHS:
        limit = (1 - _LARGEST_DECAY) ** -series.power - 1
        return fields | series.shortage(
            f"A rate needs {MIN_DEPTHS} resolved depths with an excess below {limit:.3g}, "
            f"and there are {len(late)}"
        )
    window, line = _best_window(series, late)
    depths = series.depths[window]
    fields |= {"t_first": int(depths[0]), "t_last": int(depths[-1]), "fit_p": line.p}
    fields |= estimate_fields("rate", line.rate)
    if (series.exact[window] > 0).all():
        exact = _fit(series, window, series.decay_of(series.exact[None]))
        fields["exact_rate"] = float(exact.rate[0])
    falls = fields["rate"] is not None and fields["rate"] > 2 * fields["rate_stderr"]
    if not falls and window.start == late[0]:
        return {**fields, "status": "no_decay", "note": "The excess shows no fall at these depths."}
    # A plateau also fits an exponential, with a rate that says nothing about later depths.
    halves = falls and fields["rate"] * (series.depths[late[-1]] - depths[0]) > math.log(2)
    fits = halves and line.p >= _ACCEPTABLE
    if fits and epsilon <= series.excess[0, window.start]:
        with np.errstate(divide="ignore", invalid="ignore"):
            depth = depths[0] + (line.height - np.log(series.decay_of(epsilon))) / line.rate
        beyond = bool(depth[0] > series.depths[late[-1]])
        fields |= {**estimate_fields("depth", depth), "extrapolated": beyond}
    return fields | _verdict(series.trusted[window][series.resolved[window]], fits=fits)


def _verdict(trusted: Mask, *, fits: bool) -> Row:
    if trusted.mean() < 0.75:
        note = f"{(~trusted).sum()} of {len(trusted)} resolved depths are not ok. Add samples."
        return {"status": "untrusted", "note": note}
    if not fits:
        note = "No exponential fits a fall by half: the excess levels off, or needs later depths."
        return {"status": "poor_fit", "note": note}
    return {"status": "ok"}


def _best_window(series: Series, late: NDArray[np.intp]) -> tuple[slice, _Line]:
    """Return the earliest start from which one exponential fits, or else the latest start."""
    starts = late[: len(late) - MIN_DEPTHS + 1]
    stop = int(late[-1]) + 1 + MIN_DEPTHS
    tried = []
    for start in starts[np.unique(np.linspace(0, len(starts) - 1, _MOST_WINDOWS).astype(int))]:
        tried.append((start, _fit(series, slice(start, stop), series.decay[:1])))
        if tried[-1][1].p >= _ACCEPTABLE:
            break
    line = _fit(series, slice(start, stop), series.decay)
    if len(tried) > 1:
        earlier, rejected = tried[-2]
        line = _widened(line, rejected, series.depths[start] - series.depths[earlier])
    return slice(start, stop), line


def _widened(line: _Line, rejected: _Line, lead: float) -> _Line:
    """Add the distance to the last rejected fit, which starts `lead` earlier, to the errors.

    One stray depth can reject every window but the last, whose slope it then decides.
    """
    signs = np.append(0, np.resize([1, -1], len(line.rate) - 1))
    height = rejected.height - rejected.rate * lead
    return line._replace(
        height=line.height + signs * (height - line.height[0]),
        rate=line.rate + signs * (rejected.rate - line.rate[0]),
    )


def _fit(series: Series, window: slice, decay: Floats) -> _Line:
    """Fit each row of `decay` by Gauss-Newton. No logarithm of it is taken: noise would bias it."""
    times = series.depths[window] - series.depths[window.start]
    seen, resolved = series.decay[0, window], series.resolved[window]
    errors = np.hypot(series.decay_stderr[window], _MODEL_ACCURACY * seen)
    slope, height = np.polyfit(
        times[resolved], np.log(seen[resolved]), 1, w=(seen / errors)[resolved]
    )
    height, rate = np.full(len(decay), height), np.full(len(decay), -slope)
    with np.errstate(all="ignore"):
        for _ in range(_STEPS):
            model = np.exp(height[:, None] - rate[:, None] * times) / errors
            misses, weights = decay[:, window] / errors - model, model * model
            centre = (weights @ times) / weights.sum(axis=1)
            arms = times - centre[:, None]
            tilt = (model * misses * arms).sum(axis=1) / (weights * arms * arms).sum(axis=1)
            height += (model * misses).sum(axis=1) / weights.sum(axis=1) - tilt * centre
            rate -= tilt
    p = special.chdtrc(len(times) - 2, (misses[0] ** 2).sum())
    return _Line(height, rate, float(np.nan_to_num(p)))


def _crossing(series: Series, epsilon: float) -> Floats:
    """Return the depth of epsilon between the two resolved depths around it, or NaN."""
    depths, excess = series.depths[series.resolved], series.excess[:, series.resolved]
    above = np.flatnonzero(excess[0] > epsilon)
    if not len(above) or above[-1] + 1 == len(depths):
        return np.full(len(excess), np.nan)
    pair = slice(above[-1], above[-1] + 2)
    with np.errstate(divide="ignore", invalid="ignore"):
        before, after = np.log(excess[:, pair] / epsilon).T
        return depths[pair][0] + np.ptp(depths[pair]) * before / (before - after)


def _predicted(case: Case) -> Row:
    """Return the two-copy gap, which higher k share, and the late rate that it implies."""
    from dmg_dist.theory.predict import exact_rows

    if case.quantity not in _GAPS_PER_RATE:
        return {}
    chain = Case("gap", case.ensemble)
    (row,) = exact_rows(chain, [Point(k=2)], seconds=_GAP_SECONDS, memory=_GAP_BYTES)
    gap = row and row.get("value")
    if not gap or gap >= 1:
        return {}
    return {"gap": gap, "predicted_rate": -_GAPS_PER_RATE[case.quantity] * math.log1p(-gap)}
