"""One exponential through the late depths of a curve, and the bend that it leaves out."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from dmg_dist.numerics.arrays import Floats
from dmg_dist.stats.convergence.curves import DepthSeries

MIN_DEPTHS = 3
# Early depths are dropped until the fit is at least this probable.
ACCEPTABLE_P = 0.01
_MOST_WINDOWS = 32
# No depth is weighted as if one exponential held to better than this share.
_MODEL_ACCURACY = 1e-3
_NEWTON_STEPS = 20
# Faster modes are taken to bend ln q by a term in q to this power. It is 1 for global doping at
# large n. A lower power allows for modes that lie closer to the slowest.
BEND_POWER = 0.5


class Line(NamedTuple):
    """The line ln q = height - rate * (t - t_first) of each copy, and the data's p-value."""

    height: Floats
    rate: Floats
    p: float


class Bend(NamedTuple):
    """A `Line` with a term that dies away: ln q = line + size * exp(-fading * (t - t_first)).

    `height`, `rate` and `size` are arrays over the copies. `rate` is the slope that is left in
    the end.
    """

    height: Floats
    rate: Floats
    size: Floats
    fading: float

    def log_decay(self, time: float) -> Floats:
        """Return each copy's ln q, at this depth after the first."""
        return self.height - self.rate * time + self.size * np.exp(-self.fading * time)


def best_window(series: DepthSeries, late: NDArray[np.intp]) -> tuple[slice, Line]:
    """Return the earliest start from which one exponential fits, or else the latest start."""
    starts = late[: len(late) - MIN_DEPTHS + 1]
    stop = int(late[-1]) + 1 + MIN_DEPTHS
    tried = []
    for start in starts[np.unique(np.linspace(0, len(starts) - 1, _MOST_WINDOWS).astype(int))]:
        tried.append((start, fit_line(series, slice(start, stop), series.decay[:1])))
        if tried[-1][1].p >= ACCEPTABLE_P:
            break
    line = fit_line(series, slice(start, stop), series.decay)
    if len(tried) > 1:
        earlier, rejected = tried[-2]
        line = _widened(line, rejected, series.depths[start] - series.depths[earlier])
    return slice(start, stop), line


def _widened(line: Line, rejected: Line, lead: float) -> Line:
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


def fit_line(series: DepthSeries, window: slice, decay: Floats) -> Line:
    """Fit an exponential to each row of `decay`, [copy, depth], by the Gauss-Newton method.

    The fit is made to q itself, because the logarithm of noisy data is biased.
    """
    times = series.depths[window] - series.depths[window.start]
    seen, resolved = series.decay[0, window], series.resolved[window]
    errors = _errors(series, window)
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
    return Line(height, rate, float(np.nan_to_num(p)))


def fit_bend(series: DepthSeries, window: slice, line: Line) -> Bend:
    """Refit a falling line with a bend. The bend is small, so one linear step is enough."""
    times = series.depths[window] - series.depths[window.start]
    height, rate, errors = line.height[0], line.rate[0], _errors(series, window)
    model, fading = np.exp(height - rate * times), BEND_POWER * rate
    terms = np.array([np.ones_like(times), -rate * times, np.exp(-fading * times)])
    steps = (series.decay[:, window] - model) / errors @ np.linalg.pinv(terms * model / errors)
    return Bend(height + steps[:, 0], rate * (1 + steps[:, 1]), steps[:, 2], float(fading))


def _errors(series: DepthSeries, window: slice) -> Floats:
    return np.hypot(series.decay_stderr[window], _MODEL_ACCURACY * series.decay[0, window])
