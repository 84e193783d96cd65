"""Result rows from summaries."""

import math
from collections.abc import Sequence

import numpy as np

from dmg_dist.job.case import Point, Row
from dmg_dist.samplers.base import Sampler
from dmg_dist.stats.diagnostics import Diagnostics
from dmg_dist.stats.summary import Floats, Summary
from dmg_dist.theory.haar import haar_value, value_fields
from dmg_dist.theory.scaled import Scaled

STATUSES = {
    "ok": "The error bar can be trusted.",
    "upper_bound": "The excess is not resolved from zero: its size is below upper_bound.",
    "too_few_samples": "There are too few samples to judge the error bar.",
    "heavy_tail": "A few rare samples carry the variance, so the error bar may be too small.",
    "no_variation": "All samples agree: the value is exact, or a rare event is still unseen.",
    "mismatch": "The estimate disagrees with the exact value by more than chance allows.",
}


def running_estimate(summary: Summary) -> tuple[Floats, Floats]:
    """Return the mean of the draws and its standard error; inf beyond the range of a double."""
    stderr = Diagnostics(summary, np.zeros(len(summary))).stderr
    return summary.unscaled(summary.mean), summary.unscaled(stderr)


def estimate_rows(
    sampler: Sampler,
    points: Sequence[Point],
    summary: Summary,
    exact: Sequence[Row | None],
    *,
    rel_error: float | None,
    seconds_per_draw: float,
) -> list[Row]:
    seen = Diagnostics(summary, np.array([sampler.least_draws(point) for point in points]))
    rows = []
    for i, (point, known) in enumerate(zip(points, exact, strict=True)):
        haar, exponent = haar_value(sampler.case, point), int(summary.exponent[i])
        mean, stderr = (Scaled(float(x[i]), exponent) for x in (summary.mean, seen.stderr))
        row = {**sampler.case.labels(), **point.labels(), **sampler.labels(point)}
        row["samples"] = int(summary.count[i]) * sampler.samples_per_draw
        if haar:
            row |= value_fields(haar, mean)
            row |= {"stderr": haar.times(stderr).to_float(), "excess_stderr": stderr.to_float()}
        else:
            row |= {"value": mean.to_float(), "stderr": stderr.to_float()}
        row |= {f"exact_{name}": (known or {}).get(name) for name in ("excess", "value")}
        truth, found = row["exact_excess" if haar else "exact_value"], mean.to_float()
        row["z"] = None
        if truth is not None and found is not None:
            row["z"] = (found - truth) / math.hypot(stderr.to_float() or 0, 1e-9 * truth, 1e-11)
        row["status"] = "ok" if seen.trusted[i] else "too_few_samples"
        rows.append(row)
    return rows


def flag_mismatches(rows: Sequence[Row]) -> None:
    for row in rows:
        if row["status"] == "ok" and abs(row["z"] or 0) > 7:
            row["status"] = "mismatch"
