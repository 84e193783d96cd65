"""From the summary of a point's draws to its estimate, with diagnostics and a verdict.

All points are worked on at once, as arrays, and become records only at the end.
"""

import dataclasses
import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from dmg_dist.job.case import Case
from dmg_dist.job.equivalent import equivalent
from dmg_dist.job.point import Point
from dmg_dist.job.quantities.frame_potentials import FramePotential
from dmg_dist.numerics.arrays import Floats
from dmg_dist.numerics.scaled import Scaled, times_two_to
from dmg_dist.records.exact import Reference
from dmg_dist.samplers.base import Sampler
from dmg_dist.stats.columns import Columns, diagnostic_columns, excess_columns, shadow_columns
from dmg_dist.stats.diagnostics import (
    ACCURACY,
    CONFIDENCE,
    PARTS_ALARM_P,
    Diagnostics,
    fails_bias_test,
)
from dmg_dist.stats.limits import Limits
from dmg_dist.stats.mismatch import mismatch_p, misses_the_tail
from dmg_dist.stats.needs import draws_needed, notes_on_needs
from dmg_dist.stats.records import Estimate, ShadowEstimate, Status
from dmg_dist.stats.summary import Mask, Summary

# An exact excess near zero may carry this much rounding.
EXACT_ROUNDING = 1e-11
# An approximate excess only estimates its own error, so a disagreement starts this many times out.
APPROXIMATION_MARGIN = 3.0
FAILED_BIAS_TEST = (
    "The run met monomials of middling weight, so the light count is biased for these circuits. "
    "Use method clifford."
)
UNSEEN = "No sample has contributed yet. The value may be anything up to upper_bound."
NO_EVENT = (
    "No two circuits have agreed on a light monomial yet. The excess is not 0, but probably "
    "below 2 / samples."
)


def running_estimate(summary: Summary) -> tuple[Floats, Floats]:
    """Return the mean of the draws and its standard error; inf beyond the range of a double."""
    return summary.unscaled(summary.mean), summary.unscaled(Diagnostics(summary).stderr)


def estimates_of(
    sampler: Sampler,
    points: Sequence[Point],
    summary: Summary,
    references: Sequence[Reference | None],
    *,
    method: str,
    rel_error: float | None,
    seconds_per_draw: float,
) -> list[Estimate]:
    """Return the estimate at each point. Only `flag_mismatches` gives the status `MISMATCH`.

    Args:
        sampler: The sampler that made the draws.
        points: The points, in the order of the summary's rows.
        summary: The statistics of each point's draws.
        references: Each point's exact or approximate mean, or None where it is unknown.
        method: The name under which the estimates are reported.
        rel_error: The precision that was asked for, if any.
        seconds_per_draw: The cost of one more draw, for `seconds_needed`.
    """
    if not points:
        return []
    case, labels = sampler.case, [sampler.labels(point) for point in points]
    least_draws = np.array([sampler.least_draws(point) for point in points], dtype=float)
    limits = Limits(sampler, points)
    haar, summary = limits.values, limits.rebased(summary)
    seen = Diagnostics(summary, least_draws, sampler.rounding)
    # Theory is of Haar matchgates, and says nothing about an ensemble that stands in for them.
    references = [
        known if known and sampler.samples_haar_matchgates(point) else None
        for known, point in zip(references, points, strict=True)
    ]
    exact = [known if known and known.excess_error is None else None for known in references]
    rough = [known if known and known.excess_error is not None else None for known in references]
    rough_errors = [known and known.excess_error for known in rough]
    certain = np.array([is_trivial(case, point) or sampler.is_zero(point) for point in points])
    means = [known and (known.excess if haar else known.value) for known in references]
    theory = np.where(certain, 0.0, _in_row_units(means, summary.exponent))
    agrees, comparison = _compare(
        seen, theory, _in_row_units(rough_errors, summary.exponent), certain
    )
    exact_theory = np.where([known is not None for known in exact], theory, np.nan)
    tail_ratio = np.where(misses_the_tail(seen, exact_theory), seen.skew_ratio, seen.tail_ratio)
    needed = draws_needed(seen, tail_ratio, rel_error, theory)
    biased = fails_bias_test(seen, np.array([sampler.harmless_alternation(p) for p in points]))
    notes = notes_on_needs(seen, rel_error, theory)
    for row in np.flatnonzero(biased | seen.constant & ~agrees & sampler.counts_rare_events):
        notes[row] = FAILED_BIAS_TEST if biased[row] else NO_EVENT
    largest = np.array([sampler.largest_sample(point) for point in points])
    unseen = seen.constant & (summary.mean == 0) & np.isfinite(largest) & ~certain & (theory != 0)
    for row in np.flatnonzero(unseen):
        notes[row] = UNSEEN
    has_target = rel_error is not None
    statuses = _statuses(seen, tail_ratio, agrees, certain, unseen, has_target=has_target)
    # A bias that the run has found itself is no disagreement with theory.
    comparison["mismatch_p"] = np.where(biased, np.nan, comparison["mismatch_p"])
    columns = {
        **(excess_columns(seen, *haar) if haar else shadow_columns(seen, sampler, labels)),
        **comparison,
        **diagnostic_columns(seen, sampler.samples_per_draw),
        "seconds_needed": needed * seconds_per_draw,
    }
    samples = np.maximum(summary.count * sampler.samples_per_draw, 1)
    bound = -np.log(1 - CONFIDENCE) * largest / samples
    columns["upper_bound"] = np.where(unseen, bound, columns["upper_bound"])
    columns["stderr"] = np.where(unseen, np.nan, columns["stderr"])
    by_field: dict[str, Sequence[Any]] = {
        "case": [case] * len(points),
        "point": points,
        "labels": labels,
        "samples": _whole(summary.count * sampler.samples_per_draw),
        **{name: _listed(column, summary.count > 0) for name, column in columns.items()},
        "samples_needed": _whole(needed * sampler.samples_per_draw),
        "exact_excess": _doubles(known and known.excess for known in exact),
        "exact_value": _doubles(known and known.value for known in exact),
        "status": [Status.BIASED if b else s for b, s in zip(biased, statuses, strict=True)],
        "method": [method] * len(points),
        "tau": [(point.t or 0) / case.ensemble.depth_scale for point in points],
    }
    kind = Estimate if haar else ShadowEstimate
    names = [field.name for field in dataclasses.fields(kind) if not field.kw_only]
    return [
        kind(*row, approximate_excess=excess, approximate_excess_error=error, note=note)
        for excess, error, note, *row in zip(
            _doubles(known and known.excess for known in rough),
            _doubles(rough_errors),
            notes,
            *(by_field[name] for name in names),
            strict=True,
        )
    ]


def is_trivial(case: Case, point: Point) -> bool:
    """Say whether a point is sure to have its Haar value.

    A quantity may be the same in every state. And a random monomial is a 1-design, so one copy
    has the Haar frame potentials if the circuit opens with one, or if its own gates make one.
    """
    if (sector := case.ensemble.sector) and sector.dimension == 1:
        return True
    if point.k == 1 and isinstance(case.quantity, FramePotential):
        return case.ensemble.opens_with_monomial or equivalent(case, point) is not None
    return case.quantity.is_constant(case.ensemble.n, point)


def _statuses(
    seen: Diagnostics,
    tail_ratio: Floats,
    agrees: Mask,
    certain: Mask,
    unseen: Mask,
    *,
    has_target: bool,
) -> list[Status]:
    """Return each point's verdict: the first in the list below whose condition holds."""
    verdicts = (
        (Status.OK, certain & agrees & (seen.summary.count > 1)),
        (Status.UPPER_BOUND, unseen & (seen.summary.count > 0)),
        (Status.TOO_FEW_SAMPLES, ~seen.enough_draws),
        (Status.OK, agrees),
        (Status.NO_VARIATION, seen.constant),
        (Status.HEAVY_TAIL, tail_ratio > 1),
        (Status.PARTS_DISAGREE, seen.parts_p < PARTS_ALARM_P),
        (Status.UPPER_BOUND, has_target & ~seen.resolved),
        (Status.OK, np.ones_like(agrees)),
    )
    statuses, conditions = zip(*verdicts, strict=True)
    return [statuses[first] for first in np.argmax(conditions, axis=0).tolist()]


def _compare(
    seen: Diagnostics, truth: Floats, truth_error: Floats, certain: Mask
) -> tuple[Mask, Columns]:
    """Return which points are constant at their exact value, and each point's test against theory.

    `truth_error` is NaN for an exact value. An approximate one gives no z.
    """
    summary, is_exact = seen.summary, np.isnan(truth_error) | certain
    rounding = ACCURACY * abs(truth) + times_two_to(EXACT_ROUNDING, -summary.exponent)
    rounding += np.where(is_exact, 0.0, APPROXIMATION_MARGIN * truth_error)
    shortfall = truth - summary.mean
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        beyond = np.sign(shortfall) * np.maximum(abs(shortfall) - rounding - seen.rounding_error, 0)
        z = np.where(seen.constant | ~is_exact, np.nan, -shortfall / seen.stderr)
    agrees = (seen.constant | certain) & is_exact & (beyond == 0)
    p = np.where(certain & seen.constant & ~agrees, 0.0, mismatch_p(seen, beyond))
    return agrees, {"z": np.where(agrees, 0.0, z), "mismatch_p": p}


def _in_row_units(numbers: Sequence[Scaled | None], unit: Floats) -> Floats:
    """Return exact numbers in the unit 2**unit of each point's summary; NaN where unknown."""
    mantissa, exponent = np.array([number or (math.nan, 0) for number in numbers], dtype=float).T
    return np.clip(times_two_to(mantissa, exponent - unit), -1e300, 1e300)


def _doubles(numbers: Iterable[Scaled | None]) -> list[float | None]:
    return [None if number is None else number.to_float() for number in numbers]


def _listed(column: Floats, present: Mask) -> list[float | None]:
    """Return a column as a list, with None where it is not finite or not `present`."""
    listed: list[float | None] = np.where(
        np.isfinite(column) & present, column, np.array(None)
    ).tolist()
    return listed


def _whole(column: Floats) -> list[int | None]:
    """Return counts as integers; None for one too large for the 64 bits of a table's column."""
    return [int(number) if number < 2.0**63 else None for number in column.tolist()]
