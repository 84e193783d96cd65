"""The depth at which one excess falls to epsilon, from the best of its sources."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from dmg_dist.circuits import time_reversal
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import UNITARY
from dmg_dist.job.quantities.frame_potentials import FramePotential
from dmg_dist.records.cost import Cost
from dmg_dist.records.exact import ExactStatus, NoAnswer
from dmg_dist.theory.conserved import trivial
from dmg_dist.theory.dispatch.depth.guesses import first_guess
from dmg_dist.theory.dispatch.depth.search import first_depth
from dmg_dist.theory.dispatch.depth.sources import LogExcess, Source, sources_of
from dmg_dist.theory.lattice.law import is_too_slow
from dmg_dist.theory.lattice.light.rates import TOO_SLOW, obstacle
from dmg_dist.theory.transfer.exact_means import least_excess

_STEPS_OF_A_SEARCH = 3
# An approximate depth is given while its error is at most the first share of it, or one layer.
# Above the second, another source is tried too if a step of it takes under this many seconds.
_LARGEST_ERROR, _SMALL_ERROR, _SECOND_OPINION_SECONDS = 0.3, 0.02, 5.0
# A source that has no value at the guess is given up after this many doublings.
_DOUBLINGS = 2
# A stalled curve is looked at again this many times deeper, in case it only falls very slowly.
# Its logarithm must then fall by more than rounding can explain.
_FAR_DEEPER, _REAL_FALL = (10**3, 10**6, 10**9), 0.01
# Once a step takes longer than this, a search goes on only if it can afford the depth it aims at.
_QUICK_SECONDS = 0.5


class Crossing(NamedTuple):
    """A depth. An approximate one has an estimated error in layers, and a note on its method."""

    depth: int
    error: int | None = None
    note: str = ""


class _OutOfReachError(Exception):
    """A search aims at a depth that its source cannot afford."""


def crossing(case: Case, point: Point, epsilon: float) -> Crossing | NoAnswer:
    """Return the least depth at which the excess at a point is at most epsilon."""
    ensemble = case.ensemble
    if point.k == 1 and isinstance(case.quantity, FramePotential) and ensemble.opens_with_monomial:
        return Crossing(0)
    if trivial.reason(case, point):
        return Crossing(0)
    if is_too_slow(ensemble):
        return TOO_SLOW
    if _is_kept_by_symmetry(case, epsilon):
        return NoAnswer(ExactStatus.NEVER_CONVERGES, time_reversal.NOTE)
    guess, found, failure = first_guess(case, point, epsilon), list[Crossing](), None
    for source, step in sources_of(case, point, guess):
        if not source.is_exact and isinstance(case.quantity, FramePotential) and obstacle(ensemble):
            break
        if found and step.seconds > _SECOND_OPINION_SECONDS:
            break
        answer = _crossing_of(source, epsilon, guess)
        if isinstance(answer, Crossing):
            found.append(answer)
            if (answer.error or 0) <= max(_SMALL_ERROR * answer.depth, 1):
                break
        elif answer.status == ExactStatus.NEVER_CONVERGES:
            return answer
        else:
            failure = failure or answer
    if found:
        return min(found, key=lambda each: each.error or 0)
    note = f"No affordable method gives the {case.quantity} excess near t = {guess}."
    return failure or obstacle(ensemble) or NoAnswer(ExactStatus.NO_EXACT_SOLVER, note)


def crossing_cost(case: Case, point: Point, epsilon: float) -> Cost:
    """Estimate `crossing`."""
    if _is_kept_by_symmetry(case, epsilon):
        return Cost(0.1, 1e8)
    for _, step in sources_of(case, point, first_guess(case, point, epsilon)):
        return Cost(_STEPS_OF_A_SEARCH * step.seconds, step.bytes)
    return Cost(0.1, 1e8)


def _is_kept_by_symmetry(case: Case, epsilon: float) -> bool:
    is_below = case.quantity == UNITARY and epsilon < time_reversal.LEAST_EXCESS
    return is_below and time_reversal.has_time_reversal(case.ensemble)


def _crossing_of(source: Source, epsilon: float, guess: int) -> Crossing | NoAnswer:
    level, quantity = math.log(epsilon), source.case.quantity
    try:
        depth = _search(source, level, guess)
    except _OutOfReachError:
        note = f"The {quantity} excess falls too slowly for the solver to reach its depth."
        return NoAnswer(ExactStatus.TOO_COSTLY, note)
    values = [each.middle for each in source.known.values() if each]
    least = least_excess(quantity)
    if source.is_exact and epsilon < least and _meets_rounding(source, depth, least):
        note = f"A {quantity} excess below {least:g} is lost in rounding. Use a larger epsilon."
        return NoAnswer(ExactStatus.NO_EXACT_SOLVER, note)
    if depth is None and source.is_exact and values:
        note = f"The {quantity} excess never falls below {math.exp(min(*values, 700)):.3g}."
        return NoAnswer(ExactStatus.NEVER_CONVERGES, note)
    if depth is not None:
        before, at = source.at([max(depth - 1, 0), depth])
        if before and at and source.is_exact:
            return Crossing(depth)
        if before and at:
            error = _error_in_layers(before, at, level)
            if error <= max(_LARGEST_ERROR * depth, 1):
                return Crossing(depth, int(error), source.note)
    note = f"No method is accurate enough where the {quantity} excess nears {epsilon:g}."
    if len(values) > 2 and level < min(values) > sorted(values)[len(values) // 2] - _REAL_FALL:
        note = f"The {quantity} excess levels off near {math.exp(min(*values, 700)):.2g}."
    return NoAnswer(ExactStatus.NO_EXACT_SOLVER, note)


def _search(source: Source, level: float, guess: int) -> int | None:
    """Return the first depth at or below the level, or else the first that has no value."""

    def curve(depths: Sequence[int]) -> list[float]:
        values = source.at(depths)
        if _aims_out_of_reach(source, depths[-1], level):
            raise _OutOfReachError
        first = min(t for t, each in source.known.items() if each)
        # A method may lack early depths, which lie above the level, and late ones.
        return [
            each.middle if each else math.inf if t < first else -math.inf
            for t, each in zip(depths, values, strict=True)
        ]

    starts = (guess * 2**doublings for doublings in range(_DOUBLINGS + 1))
    if (start := next((t for t in starts if any(source.at([t - 1, t]))), None)) is None:
        return guess
    depth = first_depth(curve, level, start)
    if depth is None and source.is_exact:
        deepest = max(source.known)
        (stalled,) = curve([deepest])
        for far in (deepest * factor for factor in _FAR_DEEPER):
            value = source.at([far])[0] if source.seconds_at(far) <= _QUICK_SECONDS else None
            if value and value.middle < stalled - _REAL_FALL:
                return first_depth(curve, level, far)
    return depth


def _aims_out_of_reach(source: Source, t: int, level: float) -> bool:
    """Say whether the slope at a costly depth points to one that the source cannot afford."""
    before, at = source.known.get(t - 1), source.known.get(t)
    if not (before and at and before.middle > at.middle > level):
        return False
    aim = t + math.ceil(min((at.middle - level) / (before.middle - at.middle), 1e15))
    is_costly = source.seconds_at(t) > _QUICK_SECONDS
    return is_costly and aim > 2 * t and source.seconds_at(aim) == math.inf


def _meets_rounding(source: Source, depth: int | None, least: float) -> bool:
    """Say whether a curve ends in a stall below `least`, or in a 0 that follows a small excess."""
    if depth is None:
        return any(each and each.middle < math.log(least) for each in source.known.values())
    before, at = source.at([max(depth - 1, 0), depth])
    is_zero = bool(depth and at and at.middle == -math.inf)
    return is_zero and not (before and before.middle > math.log(least) / 2)


def _error_in_layers(before: LogExcess, at: LogExcess, level: float) -> float:
    """Return how far the depth moves when the excess is at either end of its error bar."""
    if before.low > level >= at.high:
        return 0
    slope = before.middle - at.middle
    if not 0 < slope < math.inf:
        return math.inf
    layers = max(at.high - level, level - before.low) / slope
    return math.ceil(layers) if layers < math.inf else layers
