"""Has the ensemble converged? Decay rates, depths and finite-size scaling from sampled curves."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from dmg_dist.errors import InputError
from dmg_dist.job.case import digest_of
from dmg_dist.records.row import Row
from dmg_dist.stats.convergence.collapse import scaling_fields
from dmg_dist.stats.convergence.decay import decay_fields
from dmg_dist.stats.convergence.series import Curve, Series, series_of

__all__ = ["FIT_STATUSES", "Curve", "fit_convergence"]

FIT_STATUSES = {
    "ok": "The fit describes the data.",
    "too_little_data": "There are too few resolved depths, batches or sizes; see note.",
    "no_decay": "The excess does not fall with depth, or the quantity has none.",
    "poor_fit": "One exponential misses the data, so the rate is only an effective one.",
    "untrusted": "The fit rests on rows whose error bars are not trusted.",
}
_FEWEST_RESAMPLES = 20


def fit_convergence(
    curves: Sequence[Curve], *, epsilon: float = 0.01, seed: int = 0, resamples: int = 400
) -> list[Row]:
    """Return a `decay` row for each excess against t, and a `scaling` row for each set of sizes.

    Errors come from `resamples` bootstrap resamples of whole batches, which keep the correlation
    between depths. The field `fit` tells the two kinds of row apart.
    """
    if not 0 < epsilon < np.inf:
        raise InputError(f"epsilon: {epsilon} is no excess to reach. Give a positive number.")
    if resamples < _FEWEST_RESAMPLES:
        raise InputError(f"resamples: {resamples} give no error. Use {_FEWEST_RESAMPLES} or more.")
    rows, families = [], defaultdict(list)
    for curve in curves:
        # Seeded by the curve, so that its errors do not change with the curves beside it.
        name = int(digest_of([curve.case.fingerprint, curve.method, seed]), 16)
        for series in series_of(curve, np.random.default_rng(name), resamples):
            rows.append({"fit": "decay", **series.labels, **decay_fields(series, epsilon)})
            families[tuple(_family_labels(series).items())].append(series)
    for labels, family in families.items():
        rows.append({"fit": "scaling", **dict(labels), **scaling_fields(family)})
    return rows


def _family_labels(series: Series) -> Row:
    """Return the labels that all sizes share. A central bond or cut moves with n, and is None."""
    labels = dict(series.labels)
    n = labels.pop("n")
    centres = {"bond": min(n // 2 - 1, n - series.case.ensemble.dopant.qubits), "cut": n // 2}
    return {
        key: None if key in centres and value == centres[key] else value
        for key, value in labels.items()
    }
