"""The numbers of an `Estimate`, converted from the unit of each point's summary to doubles."""

from collections.abc import Sequence

import numpy as np

from dmg_dist.numerics.arrays import Floats
from dmg_dist.numerics.scaled import times_two_to, to_floats, to_log10s
from dmg_dist.samplers.base import Sampler, SamplerLabels
from dmg_dist.stats.diagnostics import Diagnostics

# Fields of the estimates by name, each as [point]. NaN and inf stand for None.
Columns = dict[str, Floats]


def excess_columns(seen: Diagnostics, mantissa: Floats, exponent: Floats) -> Columns:
    """Return the fields that follow from value = haar * (1 + excess), at any size of either."""
    unit = seen.summary.exponent
    # 1 + excess, in a unit that holds both terms.
    common = np.maximum(unit, 0)
    columns = {"haar": to_floats(mantissa, exponent)}
    for suffix, excess in _mean_and_errors(seen).items():
        if suffix == "_stderr":
            columns["stderr"] = to_floats(mantissa * excess, exponent + unit)
        else:
            ratio = times_two_to(excess, unit - common) + times_two_to(1.0, -common)
            columns[f"value{suffix}"] = to_floats(mantissa * ratio, exponent + common)
            if not suffix:
                columns["log10_value"] = to_log10s(mantissa * ratio, exponent + common)
        columns[f"excess{suffix}"] = to_floats(excess, unit)
    return {**columns, "log10_excess": to_log10s(seen.summary.mean, unit)}


def shadow_columns(seen: Diagnostics, sampler: Sampler, labels: Sequence[SamplerLabels]) -> Columns:
    """Return the fields of a `ShadowEstimate`, whose draws are values and not excesses."""
    unit, estimates = seen.summary.exponent, _mean_and_errors(seen)
    absent = ["haar", "log10_excess", *(f"excess{suffix}" for suffix in estimates)]
    values = {f"value{suffix}": to_floats(value, unit) for suffix, value in estimates.items()}
    variance = np.where(seen.summary.count > 1, seen.variance * sampler.samples_per_draw, np.nan)
    return {
        "stderr": values.pop("value_stderr"),
        **values,
        "log10_value": to_log10s(seen.summary.mean, unit),
        "bias": values["value"] - np.array([own.true_value for own in labels], dtype=float),
        "variance": to_floats(variance, 2 * unit),
        **dict.fromkeys(absent, np.full(len(labels), np.nan)),
    }


def _mean_and_errors(seen: Diagnostics) -> Columns:
    """Return the mean, its error and its interval, by the suffix of their fields."""
    low, high = (np.where(seen.constant, np.nan, end) for end in seen.interval)
    stderr = np.where(seen.summary.count > 1, seen.stderr, np.nan)
    return {"": seen.summary.mean, "_stderr": stderr, "_low": low, "_high": high}


def diagnostic_columns(seen: Diagnostics, samples_per_draw: int) -> Columns:
    """Return the fields that describe the error bar. Constant draws have none."""
    with np.errstate(divide="ignore", invalid="ignore"):
        precision = seen.stderr / abs(seen.summary.mean)
    bound = np.where(seen.resolved, np.nan, seen.largest_size)
    columns = {
        "upper_bound": to_floats(bound, seen.summary.exponent),
        "precision": precision,
        "effective_samples": seen.effective_draws * samples_per_draw,
        "skewness": seen.skewness,
        "tail_index": seen.tail_index,
        "parts_p": seen.parts_p,
    }
    return {name: np.where(seen.constant, np.nan, column) for name, column in columns.items()}
