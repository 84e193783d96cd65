"""The exponent z for which curves of all sizes fall on one function of t / n^z.

z is meant as the limit of many qubits. So the fit is repeated with a correction in 1/n, and what
that changes is part of the error.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dmg_dist.circuits.protocols.lattice import ALL
from dmg_dist.numerics.arrays import Floats
from dmg_dist.records.row import Row
from dmg_dist.stats.convergence.curves import MIN_TRUSTED_SHARE, DepthSeries
from dmg_dist.stats.convergence.errors import Corrected, corrected, value_and_error
from dmg_dist.stats.convergence.expected import why_no_power_law
from dmg_dist.stats.convergence.fits import FitStatus, ScalingFit
from dmg_dist.stats.summary import Mask

# Curves are compared below this q (see `DepthSeries`), at this many heights of ln q.
_LARGEST_DECAY = 0.6
_HEIGHTS = 16
# No height is weighted as if its depths were known to better than this share.
_INTERPOLATION_ACCURACY = 0.005
# A correction in 1/n can be told from the power only with this many sizes, over this ratio.
MIN_SIZES, MIN_SIZE_RATIO = 3, 3
# A collapse has failed if the curves differ in t by more than this share, beyond their noise.
MAX_SPREAD, _NOISE_MARGIN = 0.02, 2.0
# The exponent drifts if the correction moves it by more than this, and by more than noise would.
MAX_DRIFT = 0.08
# With a larger error than this, the data could hide any drift.
MAX_ERROR = 0.15


def fit_scaling(labels: Row, family: Sequence[DepthSeries]) -> ScalingFit:
    """Fit ln t_n(q) = a(q) + z ln n, where t_n(q) is the depth at which size n falls to q.

    `family` holds series that differ in size alone, and `labels` is what they have in common.
    """
    # A central bond or cut may be reached twice; one curve stands for each size.
    by_size = {series.n: series for series in family if _usable(series).sum() >= 2}
    sizes = sorted(by_size)
    fit = ScalingFit(labels, sizes=",".join(map(str, sizes)))
    if len(sizes) < 2:
        note = f"z needs two sizes with two resolved depths each, and has {len(sizes)}."
        return replace(fit, status=FitStatus.TOO_LITTLE_DATA, note=note)
    curves = [_falling(by_size[n]) for n in sizes]
    top = min(np.log(_LARGEST_DECAY), *(logs[0, 0] for _, logs in curves))
    bottom = max(logs[0, -1] for _, logs in curves)
    if not bottom < top:
        note = "The sizes share no range of small, resolved excess. Add depths or samples."
        return replace(fit, status=FitStatus.TOO_LITTLE_DATA, note=note)

    heights = np.linspace(bottom, top, 2 * _HEIGHTS + 1)[1::2]
    # [copy, height, size]
    log_depths = np.log(np.stack([_depths_at(heights, *curve) for curve in curves], axis=2))
    weights = 1 / (log_depths[1:].var(axis=0).mean(axis=1) + _INTERPOLATION_ACCURACY**2)
    weights /= weights.sum()
    exponents, misses = _collapse(log_depths, np.log(sizes), weights)
    z, z_stderr = value_and_error(exponents)
    of_largest, _ = _collapse(log_depths[:, :, -2:], np.log(sizes[-2:]), weights)
    largest, error = value_and_error(of_largest)
    spread, noise = _spread(misses[:1], weights), _spread(misses[1:] - misses[0], weights)
    fit = replace(fit, z=z, z_stderr=z_stderr, z_largest=largest, z_largest_stderr=error)
    fit = replace(fit, collapse_spread=spread, collapse_noise=noise)
    limit = None
    if len(sizes) >= MIN_SIZES:
        limit = corrected(exponents, _limit_exponent(log_depths, np.array(sizes), weights))
    if limit:
        # Curves that differ in shape give another z at each height.
        misfit = math.sqrt(max(spread**2 - noise**2, 0)) / float(np.log(sizes).std())
        limit = limit._replace(error=math.hypot(limit.error, misfit))
        fit = replace(fit, z_stderr=limit.error, z_drift=limit.drift)

    compared = [(s, _usable(s) & (s.decay[0] <= _LARGEST_DECAY)) for s in by_size.values()]
    trusted = np.concatenate([series.trusted[used] for series, used in compared])
    if trusted.mean() < MIN_TRUSTED_SHARE:
        note = f"{(~trusted).sum()} of {len(trusted)} depths are not ok. Add samples."
        return replace(fit, status=FitStatus.UNTRUSTED, note=note)
    failed = spread > math.hypot(MAX_SPREAD, _NOISE_MARGIN * noise)
    status, reason = _verdict([by_size[n] for n in sizes], limit, collapse_failed=failed)
    return replace(fit, status=status, note=reason)


def _verdict(
    family: Sequence[DepthSeries], limit: Corrected | None, *, collapse_failed: bool
) -> tuple[FitStatus, str | None]:
    """Return the status and note of a fit to these series, which are in order of size."""
    case, doped = family[0].case, str(family[0].labels.get("doped"))
    if case and (doped == ALL or doped.endswith("%")):
        return FitStatus.NO_COLLAPSE, (
            "At a fixed share of doped edges the rate is expected to level off with n, and the "
            "depth to grow as ln n. z is an effective exponent of these sizes."
        )
    if case and (reason := why_no_power_law(case, family[0].point)):
        return FitStatus.NO_COLLAPSE, reason
    if collapse_failed:
        return FitStatus.NO_COLLAPSE, (
            "The curves differ in shape, or follow no power of n: compare collapse_spread with "
            "collapse_noise. Fit larger sizes only."
        )
    if limit is None or family[-1].n < MIN_SIZE_RATIO * family[0].n:
        return FitStatus.TOO_FEW_SIZES, _more_sizes(family)
    if limit.drifts_beyond(MAX_DRIFT):
        return FitStatus.DRIFTING, (
            "The exponent still changes with n, so z holds for these sizes alone. Fit larger sizes."
        )
    if limit.error > MAX_ERROR:
        return FitStatus.TOO_LITTLE_DATA, "Noise could hide a drift of z with n. Add samples."
    return FitStatus.OK, None


def _more_sizes(family: Sequence[DepthSeries]) -> str:
    n = family[0].n
    return (
        f"To show whether z drifts with n takes {MIN_SIZES} sizes that span a factor of "
        f"{MIN_SIZE_RATIO}, such as n = {n}, {2 * n} and {4 * n}."
    )


def _usable(series: DepthSeries) -> Mask:
    """Return the resolved depths after the start, up to the first that is lost in the noise."""
    lost = ~series.resolved & (series.decay[0] < _LARGEST_DECAY)
    return series.resolved & (series.depths > 0) & (np.cumsum(lost) == 0)


def _falling(series: DepthSeries) -> tuple[Floats, Floats]:
    """Return depths and ln q of every copy, made monotone so that they can be inverted."""
    used = _usable(series)
    logs = np.log(np.maximum(series.decay[:, used], series.decay[0, used] / 100))
    from_start = np.minimum.accumulate(logs, axis=1)
    from_end = np.maximum.accumulate(logs[:, ::-1], axis=1)[:, ::-1]
    return series.depths[used], (from_start + from_end) / 2


def _depths_at(heights: Floats, depths: Floats, logs: Floats) -> Floats:
    """Return [copy, height]: the depth at which each copy of a curve falls to each ln q."""
    return np.array([np.interp(-heights, -copy, depths) for copy in logs])


def _collapse(log_depths: Floats, log_sizes: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Return each copy's z, and its residuals in ln t as [copy, height, size]."""
    arms = log_sizes - log_sizes.mean()
    z = log_depths @ arms @ weights / (arms @ arms)
    return z, log_depths - log_depths.mean(axis=2, keepdims=True) - z[:, None, None] * arms


def _limit_exponent(log_depths: Floats, sizes: Floats, weights: Floats) -> Floats:
    """Return each copy's z in ln t = a(q) + z ln n + b / n."""
    terms = np.array([np.log(sizes), np.ones(len(sizes)), sizes[0] / sizes])
    return log_depths @ np.linalg.pinv(terms)[:, 0] @ weights


def _spread(misses: Floats, weights: Floats) -> float:
    """Return the root mean square of residuals, with a weight for each height."""
    return float(np.sqrt((misses**2).mean(axis=(0, 2)) @ weights))
