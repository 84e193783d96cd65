"""Result rows from summaries: estimates, intervals, diagnostics and a verdict on each."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dmg_dist.job.case import Case, Point
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.records.row import Row
from dmg_dist.samplers.base import Sampler
from dmg_dist.stats.diagnostics import ACCURACY, PARTS_ALARM, RESOLVED, Diagnostics
from dmg_dist.stats.mismatch import flag_mismatches, mismatch_p
from dmg_dist.stats.stopping import draws_for_target
from dmg_dist.stats.summary import Floats, Mask, Summary, times_two_to
from dmg_dist.theory.haar import haar_value

__all__ = ["STATUSES", "estimate_rows", "flag_mismatches", "running_estimate"]

STATUSES = {
    "ok": "The error bar can be trusted.",
    "upper_bound": "The result is not resolved from zero; upper_bound limits its size.",
    "too_few_samples": "There are too few samples to judge the error bar; see samples_needed.",
    "heavy_tail": "Rare large samples matter, so the error bar may be too small; take more.",
    "no_variation": "All samples agree: the value is exact, or a rare event is still unseen.",
    "parts_disagree": "Parts of the run differ by more than independent samples would.",
    "mismatch": "The estimate disagrees with the exact value by more than chance allows.",
}
# An exact excess near zero may carry this much rounding.
EXACT_ROUNDING = 1e-11

# NaN stands for None until a column becomes part of the rows.
Columns = dict[str, Floats]


def running_estimate(summary: Summary) -> tuple[Floats, Floats]:
    """Return the mean of the draws and its standard error; inf beyond the range of a double."""
    return summary.unscaled(summary.mean), summary.unscaled(Diagnostics(summary).stderr)


def estimate_rows(
    sampler: Sampler,
    points: Sequence[Point],
    summary: Summary,
    exact: Sequence[Row | None],
    *,
    rel_error: float | None,
    seconds_per_draw: float,
) -> list[Row]:
    """Return the result row of each point. Only `flag_mismatches` sets the status `mismatch`."""
    if not points:
        return []
    case_labels = sampler.case.labels()
    rows = [{**case_labels, **point.labels(), **sampler.labels(point)} for point in points]
    least_draws = np.array([sampler.least_draws(point) for point in points], dtype=float)
    seen = Diagnostics(summary, least_draws, sampler.rounding)
    haar = _haar_values(sampler.case, points)
    known = [row or {} for row in exact]
    # Every ensemble here is a 1-design, so its first frame potential cannot vary.
    certain = np.array([point.k == 1 for point in points])
    truth = _in_row_units(known, "excess" if haar else "value", summary.exponent)
    agrees, comparison = _compare(seen, np.where(certain, 0.0, truth), certain)
    needed = _draws_needed(seen, rel_error)
    columns = {
        **(_excess_columns(seen, *haar) if haar else _value_columns(seen, sampler, rows)),
        **comparison,
        **_diagnostic_columns(seen, sampler.samples_per_draw),
        "seconds_needed": needed * seconds_per_draw,
    }
    fields = {
        "samples": _whole(summary.count * sampler.samples_per_draw),
        **{name: _listed(column, summary.count > 0) for name, column in columns.items()},
        "samples_needed": _whole(needed * sampler.samples_per_draw),
        **{f"exact_{name}": [row.get(name) for row in known] for name in ("excess", "value")},
        "status": _statuses(seen, agrees, certain, has_target=rel_error is not None).tolist(),
    }
    for row, values in zip(rows, zip(*fields.values(), strict=True), strict=True):
        row.update(zip(fields, values, strict=True))
    return rows


def _statuses(seen: Diagnostics, agrees: Mask, certain: Mask, *, has_target: bool) -> NDArray[Any]:
    first_that_holds = (
        ("ok", certain & agrees & (seen.summary.count > 1)),
        ("too_few_samples", ~seen.enough_draws),
        ("ok", agrees),
        ("no_variation", seen.constant),
        ("heavy_tail", seen.tail_load > 1),
        ("parts_disagree", seen.parts_p < PARTS_ALARM),
        ("upper_bound", has_target & ~seen.resolved),
    )
    names, conditions = zip(*first_that_holds, strict=True)
    return np.select(conditions, names, default="ok")


def _compare(seen: Diagnostics, truth: Floats, certain: Mask) -> tuple[Mask, Columns]:
    """Return which rows are constant at their exact value, and the tests against it."""
    summary = seen.summary
    rounding = ACCURACY * abs(truth) + times_two_to(EXACT_ROUNDING, -summary.exponent)
    shortfall = truth - summary.mean
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        beyond = np.sign(shortfall) * np.maximum(abs(shortfall) - rounding - seen.coarseness, 0)
        z = np.where(seen.constant, np.nan, -shortfall / seen.stderr)
    agrees = (seen.constant | certain) & (beyond == 0)
    p = np.where(certain & seen.constant & ~agrees, 0.0, mismatch_p(seen, beyond))
    return agrees, {"z": np.where(agrees, 0.0, z), "mismatch_p": p}


def _excess_columns(seen: Diagnostics, mantissa: Floats, exponent: Floats) -> Columns:
    """Return the fields that follow from value = haar * (1 + excess), at any size of either."""
    unit = seen.summary.exponent
    # 1 + excess, in a unit that holds both terms.
    common = np.maximum(unit, 0)
    columns = {"haar": _double(mantissa, exponent)}
    for suffix, excess in _estimates(seen).items():
        if suffix == "_stderr":
            columns["stderr"] = _double(mantissa * excess, exponent + unit)
        else:
            ratio = times_two_to(excess, unit - common) + times_two_to(1.0, -common)
            columns[f"value{suffix}"] = _double(mantissa * ratio, exponent + common)
            if not suffix:
                columns["log10_value"] = _log10(mantissa * ratio, exponent + common)
        columns[f"excess{suffix}"] = _double(excess, unit)
    return {**columns, "log10_excess": _log10(seen.summary.mean, unit)}


def _value_columns(seen: Diagnostics, sampler: Sampler, rows: Sequence[Row]) -> Columns:
    """Return the fields of a quantity that has no Haar value, and so no excess."""
    unit, estimates = seen.summary.exponent, _estimates(seen)
    absent = ["haar", "log10_excess", *(f"excess{suffix}" for suffix in estimates)]
    columns = {f"value{suffix}": _double(value, unit) for suffix, value in estimates.items()}
    variance = np.where(seen.summary.count > 1, seen.variance * sampler.samples_per_draw, np.nan)
    return {
        "stderr": columns.pop("value_stderr"),
        **columns,
        "log10_value": _log10(seen.summary.mean, unit),
        "bias": columns["value"] - np.array([row.get("true_value") for row in rows], dtype=float),
        "variance": _double(variance, 2 * unit),
        **dict.fromkeys(absent, np.full(len(rows), np.nan)),
    }


def _estimates(seen: Diagnostics) -> Columns:
    """Return the mean, its error and its interval, by the suffix of their fields."""
    low, high = (np.where(seen.constant, np.nan, end) for end in seen.interval)
    stderr = np.where(seen.summary.count > 1, seen.stderr, np.nan)
    return {"": seen.summary.mean, "_stderr": stderr, "_low": low, "_high": high}


def _diagnostic_columns(seen: Diagnostics, samples_per_draw: int) -> Columns:
    with np.errstate(divide="ignore", invalid="ignore"):
        precision = seen.stderr / abs(seen.summary.mean)
    bound = np.where(seen.resolved, np.nan, _largest_size(seen))
    columns = {
        "upper_bound": _double(bound, seen.summary.exponent),
        "precision": precision,
        "effective_samples": seen.effective_draws * samples_per_draw,
        "skewness": seen.skewness,
        "tail_index": seen.tail_index,
        "parts_p": seen.parts_p,
    }
    return {name: np.where(seen.constant, np.nan, column) for name, column in columns.items()}


def _largest_size(seen: Diagnostics) -> Floats:
    low, high = seen.interval
    return np.maximum(abs(low), abs(high))


def _draws_needed(seen: Diagnostics, rel_error: float | None) -> Floats:
    """Return the further draws for a trusted error bar, and for the target if there is one."""
    count = seen.summary.count
    total = np.maximum(seen.required_draws, count * seen.tail_load**2)
    if rel_error is not None:
        # An unresolved mean may be anything below its bound, so this is the least it needs.
        size = np.where(seen.resolved, abs(seen.summary.mean), _largest_size(seen))
        met = seen.constant | seen.resolved & (seen.stderr <= rel_error * size) & (count >= total)
        total = np.where(met, total, draws_for_target(seen, size, min(rel_error, 1 / RESOLVED)))
    return np.ceil(np.maximum(total - count, 0))


def _haar_values(case: Case, points: Sequence[Point]) -> tuple[Floats, Floats] | None:
    """Return the mantissas and exponents of the Haar values, which do not depend on the depth."""
    kinds = [point._replace(t=None) for point in points]
    values = {kind: haar_value(case, kind) for kind in set(kinds)}
    if None in values.values():
        return None
    mantissa, exponent = np.array([values[kind] for kind in kinds], dtype=float).T
    return mantissa, exponent


def _in_row_units(known: Sequence[Row], name: str, unit: Floats) -> Floats:
    """Return a field of the exact rows, from its logarithm where a double could not hold it."""

    def scaled(row: Row) -> Scaled:
        if row.get(name) is None and row.get(f"log10_{name}") is not None:
            return Scaled.from_log(row[f"log10_{name}"] * math.log(10))
        return Scaled(math.nan if row.get(name) is None else row[name])

    mantissa, exponent = np.array([scaled(row) for row in known], dtype=float).T
    return np.clip(times_two_to(mantissa, exponent - unit), -1e300, 1e300)


def _double(mantissa: Floats, exponent: Floats) -> Floats:
    """Return mantissa * 2**exponent, or NaN where a double cannot hold it to full precision."""
    number = times_two_to(mantissa, exponent)
    return np.where((abs(number) < np.finfo(float).tiny) & (mantissa != 0), np.nan, number)


def _log10(mantissa: Floats, exponent: Floats) -> Floats:
    return np.log10(np.where(mantissa > 0, mantissa, np.nan)) + exponent * math.log10(2)


def _listed(column: Floats, present: ArrayLike) -> list[float | None]:
    listed: list[float | None] = np.where(
        np.isfinite(column) & present, column, np.array(None)
    ).tolist()
    return listed


def _whole(column: Floats) -> list[int | None]:
    """Return counts as integers; None for one too large for the 64 bits of a table's column."""
    return [int(number) if number < 2.0**63 else None for number in column.tolist()]
