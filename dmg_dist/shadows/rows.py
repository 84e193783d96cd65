"""From averages to rows, whose error bars and statuses cover every error that is known."""

import math
import operator
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import NDArray
from scipy import sparse, special

from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.numerics.arrays import Floats
from dmg_dist.records.columns import columns_of, table_of
from dmg_dist.records.row import Row
from dmg_dist.samplers.base import SamplerLabels
from dmg_dist.samplers.tableau import ShadowSampler
from dmg_dist.shadows.averages import Averages
from dmg_dist.shadows.inverses import Channel
from dmg_dist.stats.bias import allowing_for_bias
from dmg_dist.stats.diagnostics import CONFIDENCE, RESOLVED_ERRORS
from dmg_dist.stats.estimates import estimates_of
from dmg_dist.stats.records import Estimate, Status
from dmg_dist.stats.summary import Summary
from dmg_dist.views.formats import dataset_of

if TYPE_CHECKING:
    from xarray import Dataset

# Dividing by a lambda with a larger relative error than this makes a skewed estimate.
_LARGEST_CALIBRATION_ERROR = 0.15
_NO_LABELS = SamplerLabels()
_ROUGH_CALIBRATION_NOTE = "The calibration is too rough for this observable. Give it more circuits."


class _Experiment(ShadowSampler):
    """Stands for the device, whose state is unknown and so has no true values."""

    def __init__(self, case: Case, least_draws: dict[Point, float]) -> None:
        super().__init__(case)
        self._least_draws = least_draws

    def least_draws(self, point: Point) -> float:
        return self._least_draws[point]

    def labels(self, point: Point) -> SamplerLabels:
        return _NO_LABELS


def statistical_estimates(
    case: Case, channel: Channel, inverse: str, summary: Summary
) -> list[Estimate]:
    """Return each observable's estimate, judged by the scatter of its own draws alone."""
    t = channel.circuits.t
    points = [Point(t, observable=name, inverse=inverse) for name in channel.observables.names]
    device = _Experiment(
        case, dict(zip(points, channel.least_draws(inverse).tolist(), strict=True))
    )
    unchecked = [None] * len(points)
    return estimates_of(
        device, points, summary, unchecked, method="measured", rel_error=None, seconds_per_draw=0
    )


def with_haar_bias(estimates: Sequence[Estimate], channel: Channel) -> list[Estimate]:
    """Mark the estimates whose bias under the Haar inverse may matter beside their error bars."""
    t, has_terms = channel.circuits.t, np.diff(channel.observables.coefficients.indptr) > 0
    has_exact_inverse, marked = channel.has_exact_inverse, []
    for estimate, bias, expanded in zip(estimates, channel.haar_bias(), has_terms, strict=True):
        if math.isinf(bias):
            note = f"The Haar inverse may be biased at t = {t}, and no bound is known here."
            note += " Protocol global has one." * (not channel.is_global)
        else:
            fix = 'Use inverse="exact", or draw' if has_exact_inverse and expanded else "Draw"
            note = (
                f"At t = {t} the Haar inverse is biased by up to {bias:.2g}. {fix} deeper circuits."
            )
        marked.append(allowing_for_bias(estimate, bias, note))
    return marked


def with_calibration_error(
    estimates: Sequence[Estimate], channel: Channel, averages: Averages, partners: Floats
) -> list[Estimate]:
    """Add the calibration's error to first order, with its covariance in any shared circuits."""
    measured, count = channel.measured, len(channel.circuits)
    means, covariance = measured.means, measured.covariance
    membership = sparse.eye_array(len(means), format="csr")[measured.kinds]
    # [observable, kind]: by how much a value falls as a lambda rises.
    per_score = averages.mean_scores / channel.assumed_chances("calibrated")
    slopes = ((channel.factors("calibrated") * per_score) @ membership).toarray()
    values = averages.summary.unscaled(averages.summary.mean)
    shared = (averages.products - np.outer(values, partners.sum(axis=0))) / count
    added = (slopes * (slopes @ covariance - 2 * shared / len(measured.draws))).sum(axis=1)
    needs = abs(channel.observables.coefficients) @ membership
    is_lost = needs @ (means <= 0) > 0
    is_rough = needs @ (np.sqrt(covariance.diagonal()) > _LARGEST_CALIBRATION_ERROR * means) > 0
    widened = map(_widened, estimates, added.tolist())
    return [
        _without_value(found) if lost else _rough(found) if rough else found
        for found, lost, rough in zip(widened, is_lost, is_rough, strict=True)
    ]


def as_table(estimates: Sequence[Estimate]) -> "Dataset":
    """Return what `as_dataset` would. The rows share their case, so this can go by columns."""
    noted = next((estimate for estimate in estimates if estimate.note), estimates[0])
    example = table_of([replace(noted, tau=None)])
    varying = {name: name for name in vars(noted) if name != "tau"}
    varying |= {"observable": "point.observable", "inverse": "point.inverse"}
    varying["status"] = "status.value"
    columns = {
        name: _column(name, list(map(operator.attrgetter(varying[name]), estimates)))
        if name in varying
        else constant.repeat(len(estimates))
        for name, constant in columns_of(example).items()
    }
    return dataset_of(columns)


def _column(name: str, values: list[Any]) -> NDArray[Any]:
    """Return the array that `columns_of` would, asking it about one value of each type."""
    examples = dict(zip(map(type, values), values, strict=True)).values()
    kind = columns_of([cast(Row, {name: value}) for value in examples])[name].dtype
    return np.array([value or "" for value in values] if kind.hasobject else values, dtype=kind)


def _widened(found: Estimate, added_variance: float) -> Estimate:
    if found.value is None or found.stderr is None or not added_variance:
        return found
    value, stderr = found.value, math.sqrt(max(found.stderr**2 + added_variance, 0))
    if found.value_low is None or found.value_high is None or not found.stderr:
        reach = float(special.ndtri((1 + CONFIDENCE) / 2)) * stderr
        low, high = value - reach, value + reach
    else:
        ends = found.value_low, found.value_high
        low, high = (value + (end - value) * stderr / found.stderr for end in ends)
    return replace(
        found,
        stderr=stderr,
        value_low=low,
        value_high=high,
        precision=stderr / abs(value) if value else None,
        upper_bound=None if abs(value) > RESOLVED_ERRORS * stderr else max(abs(low), abs(high)),
    )


def _rough(found: Estimate) -> Estimate:
    return replace(found, status=Status.TOO_FEW_SAMPLES, note=_ROUGH_CALIBRATION_NOTE)


def _without_value(found: Estimate) -> Estimate:
    lost = ("value", "log10_value", "stderr", "value_low", "value_high", "upper_bound", "precision")
    return replace(_rough(found), **dict.fromkeys(lost))  # type: ignore[arg-type]
