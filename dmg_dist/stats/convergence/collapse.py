"""The exponent z for which curves of all sizes fall on one function of t / n^z."""

from collections.abc import Sequence

import numpy as np

from dmg_dist.records.row import Row
from dmg_dist.stats.convergence.series import Series, estimate_fields
from dmg_dist.stats.summary import Floats, Mask

# Curves are compared below this q, at this many heights.
_LARGEST_DECAY = 0.6
_HEIGHTS = 16
# No height is weighted as if its depths were known to better than this share.
_INTERPOLATION_ACCURACY = 0.005

_FIELDS = (
    *("sizes", "z", "z_stderr", "z_largest", "z_largest_stderr"),
    *("collapse_spread", "collapse_noise", "status", "note"),
)


def scaling_fields(family: Sequence[Series]) -> Row:
    """Fit ln t_n(q) = a(q) + z ln n, where t_n(q) is the depth at which size n falls to q.

    The quality of the collapse is what remains: the root mean square of the relative distance in
    t between the rescaled curves, beside what sampling noise alone would leave.
    """
    # A central bond or cut may be reached twice; one curve stands for each size.
    by_size = {series.labels["n"]: series for series in family if _usable(series).sum() >= 2}
    sizes = sorted(by_size)
    fields = {**dict.fromkeys(_FIELDS), "sizes": ",".join(map(str, sizes))}
    if len(sizes) < 2:
        note = f"z needs two sizes with two resolved depths each, and has {len(sizes)}."
        return {**fields, "status": "too_little_data", "note": note}
    curves = [_falling(by_size[n]) for n in sizes]
    top = min(np.log(_LARGEST_DECAY), *(logs[0, 0] for _, logs in curves))
    bottom = max(logs[0, -1] for _, logs in curves)
    if not bottom < top:
        note = "The sizes share no range of small, resolved excess. Add depths or samples."
        return {**fields, "status": "too_little_data", "note": note}

    heights = np.linspace(bottom, top, 2 * _HEIGHTS + 1)[1::2]
    # [copy, height, size]
    log_depths = np.log(np.stack([_depths_at(heights, *curve) for curve in curves], axis=2))
    weights = 1 / (log_depths[1:].var(axis=0).mean(axis=1) + _INTERPOLATION_ACCURACY**2)
    weights /= weights.sum()
    z, misses = _collapse(log_depths, np.log(sizes), weights)
    z_largest, _ = _collapse(log_depths[:, :, -2:], np.log(sizes[-2:]), weights)
    fields |= {**estimate_fields("z", z), **estimate_fields("z_largest", z_largest)}
    fields["collapse_spread"] = _spread(misses[:1], weights)
    fields["collapse_noise"] = _spread(misses[1:] - misses[0], weights)

    compared = [(s, _usable(s) & (s.decay[0] <= _LARGEST_DECAY)) for s in by_size.values()]
    trusted = np.concatenate([series.trusted[used] for series, used in compared])
    if trusted.mean() < 0.75:
        note = f"{(~trusted).sum()} of {len(trusted)} depths are not ok. Add samples."
        return {**fields, "status": "untrusted", "note": note}
    return {**fields, "status": "ok"}


def _usable(series: Series) -> Mask:
    """Return the resolved depths after the start, up to the first that is lost in the noise."""
    lost = ~series.resolved & (series.decay[0] < _LARGEST_DECAY)
    return series.resolved & (series.depths > 0) & (np.cumsum(lost) == 0)


def _falling(series: Series) -> tuple[Floats, Floats]:
    """Return depths and ln q of every copy, made monotone so that they can be inverted."""
    used = _usable(series)
    logs = np.log(np.maximum(series.decay[:, used], series.decay[0, used] / 100))
    from_start = np.minimum.accumulate(logs, axis=1)
    from_end = np.maximum.accumulate(logs[:, ::-1], axis=1)[:, ::-1]
    return series.depths[used], (from_start + from_end) / 2


def _depths_at(heights: Floats, depths: Floats, logs: Floats) -> Floats:
    return np.array([np.interp(-heights, -copy, depths) for copy in logs])


def _collapse(log_depths: Floats, log_sizes: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Return z and the residuals of each copy."""
    arms = log_sizes - log_sizes.mean()
    z = log_depths @ arms @ weights / (arms @ arms)
    return z, log_depths - log_depths.mean(axis=2, keepdims=True) - z[:, None, None] * arms


def _spread(misses: Floats, weights: Floats) -> float:
    return float(np.sqrt((misses**2).mean(axis=(0, 2)) @ weights))
