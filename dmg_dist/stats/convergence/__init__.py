"""Has the ensemble converged? Decay rates, depths and finite-size scaling from curves."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, cast

import numpy as np

from dmg_dist.errors import InputError
from dmg_dist.job.case import digest_of
from dmg_dist.job.quantities import OTOC
from dmg_dist.records.row import Row
from dmg_dist.stats.circuit_names import circuit_names
from dmg_dist.stats.convergence.collapse import fit_scaling
from dmg_dist.stats.convergence.curves import Curve, DepthSeries, series_of
from dmg_dist.stats.convergence.decay import fit_decay
from dmg_dist.stats.convergence.fits import DecayFit, FitStatus, FrontFit, ScalingFit
from dmg_dist.stats.convergence.front import fit_fronts
from dmg_dist.stats.convergence.predicted import PredictedCurve, predicted_series

__all__ = ["Curve", "DecayFit", "FitStatus", "PredictedCurve", "ScalingFit", "fit_convergence"]

_FEWEST_RESAMPLES = 20
# The labels that change with the size, within one family of circuits.
_SIZE_LABELS = ("n", "doped_edges", "depth_scale")


def fit_convergence(
    curves: Sequence[Curve | PredictedCurve],
    *,
    epsilon: float = 0.01,
    seed: int = 0,
    resamples: int = 400,
) -> list[DecayFit | FrontFit | ScalingFit]:
    """Return a `DecayFit` for each excess against t, then a `ScalingFit` for each set of sizes.

    An OTOC has no excess, and gets a `FrontFit`.

    Args:
        curves: The sampled estimates, with their batches, or predictions.
        epsilon: The excess at which an ensemble counts as converged.
        seed: The seed of the bootstrap.
        resamples: The number of bootstrap copies. Whole batches are resampled, which keeps the
            correlation between the depths of one trajectory.

    Raises:
        InputError: If `epsilon` is not positive, or `resamples` is too small to give an error.
    """
    if not 0 < epsilon < np.inf:
        raise InputError(f"epsilon: {epsilon} is not an excess. Give a finite, positive number.")
    if resamples < _FEWEST_RESAMPLES:
        raise InputError(f"resamples: {resamples} is too few. Use {_FEWEST_RESAMPLES} or more.")
    fits: list[DecayFit | FrontFit | ScalingFit] = []
    families, names = defaultdict(list), circuit_names(curve.labels for curve in curves)
    for curve in curves:
        if curve.labels["quantity"] == OTOC.name:
            fits += fit_fronts(curve, np.random.default_rng(seed), resamples)
            continue
        for series in _series(curve, seed, resamples):
            fits.append(fit_decay(series, epsilon))
            families[_family_labels(series, names)].append(series)
    return fits + [fit_scaling(cast(Row, dict(key)), family) for key, family in families.items()]


def _series(curve: Curve | PredictedCurve, seed: int, resamples: int) -> Iterator[DepthSeries]:
    """Each curve has its own seed, so that its errors do not change with the curves beside it."""
    if isinstance(curve, PredictedCurve):
        return predicted_series(curve, np.random.default_rng([curve.labels["n"], seed]), resamples)
    own_seed = int(digest_of([curve.case.fingerprint, curve.method, seed]), 16)
    return series_of(curve, np.random.default_rng(own_seed), resamples)


def _family_labels(series: DepthSeries, names: dict[str, str]) -> tuple[tuple[str, Any], ...]:
    """Return the labels that all sizes share. A central bond or cut moves with n, and is None."""
    n, width = series.n, series.case.ensemble.dopant.qubits if series.case else 2
    shared: dict[str, dict[Any, Any]] = {
        "bond": {min(n // 2 - 1, n - width): None},
        "cut": {} if series.labels.get("subsystem") else {n // 2: None},
        "circuit": names,
    }
    return tuple(
        (name, shared.get(name, {}).get(value, value))
        for name, value in series.labels.items()
        if name not in _SIZE_LABELS
    )
