"""Sending a user to `dmg submit`, but only for a point that it can sample."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from dmg_dist.errors import InputError
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.machine import usable_memory
from dmg_dist.records.exact import ExactStatus, NoAnswer
from dmg_dist.theory.dispatch.depth import Depth, curves_of
from dmg_dist.theory.dispatch.prediction import Prediction

# A point is worth sampling if a sample takes less than this.
_LONGEST_SAMPLE_SECONDS = 600.0
_UNSOLVED = (ExactStatus.NO_EXACT_SOLVER, ExactStatus.NO_EXACT_VALUE, ExactStatus.TOO_COSTLY)
_SAMPLE_IT = "`dmg submit` can sample it."
_FIT_IT = (
    "Sample it with `dmg submit --quantity {} -t {} --samples 1e5`, and `dmg fit` finds the depth."
)
# The depths to sample are about this many.
_DEPTHS_TO_FIT = 12
# A fit does not reach a smaller excess than this from sampled ones.
_LEAST_SAMPLED_EXCESS = 1e-12


def advised(case: Case, predictions: Sequence[Prediction]) -> Iterator[Prediction]:
    """Yield a case's predictions, with advice wherever theory has no value and sampling works."""
    unsolved = [
        each.point
        for each in predictions
        if isinstance(each.answer, NoAnswer) and each.answer.status in _UNSOLVED
    ]
    sampled = _sampled_points(case, unsolved)
    for each in predictions:
        answer = each.answer
        if isinstance(answer, NoAnswer) and each.point in sampled:
            answer = replace(answer, note=f"{answer.note} {_SAMPLE_IT}")
        elif isinstance(answer, Depth) and (advice := _fitting_advice(answer, case, each.point)):
            answer = replace(answer, note=f"{answer.note} {advice}")
        yield each if answer is each.answer else replace(each, answer=answer)


def with_sampling_advice(note: str, case: Case, point: Point) -> str:
    """Return the note about a point that theory cannot answer, with advice if any would work."""
    return f"{note} {_SAMPLE_IT}" if _sampled_points(case, [point]) else note


def _fitting_advice(depth: Depth, case: Case, point: Point) -> str | None:
    """Say how to sample the curve of a missing depth, if it can be where the depth is expected."""
    if depth.status not in (None, ExactStatus.APPROXIMATE, *_UNSOLVED):
        return None
    from dmg_dist.theory.dispatch.depth.guesses import first_guess

    found = (depth.value, depth.state_value)
    for (own, at), value in zip(curves_of(case, point), found, strict=False):
        if value is None and (point.epsilon or 1) >= _LEAST_SAMPLED_EXCESS:
            last = math.ceil(1.5 * first_guess(own, at, point.epsilon or 1))
            step = math.ceil(last / _DEPTHS_TO_FIT)
            if _sampled_points(own, [at._replace(t=last)]):
                return _FIT_IT.format(own.quantity, f"{step}:{last}:{step}")
    return None


def _sampled_points(case: Case, points: Sequence[Point]) -> set[Point]:
    """Return those of the points that a sampler takes, and can afford."""
    if not (points and case.quantity.sampled):
        return set()
    from dmg_dist.samplers.registry import choose_method, sampler_for

    try:
        methods = choose_method("auto", case, points)
    except InputError:
        # One point spoils the whole list. Asking for each alone is far slower, so it comes second.
        return {p for p in points if len(points) > 1 and _sampled_points(case, [p])}
    samplers, memory = {name: sampler_for(name, case) for name in set(methods)}, usable_memory()
    costs = {p: samplers[name].cost([p]) for p, name in zip(points, methods, strict=True)}
    return {
        point
        for point, (seconds, size) in costs.items()
        if seconds <= _LONGEST_SAMPLE_SECONDS and size <= memory / 2
    }
