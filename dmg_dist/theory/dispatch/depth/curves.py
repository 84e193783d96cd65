"""The depth at which one frame potential's excess falls to epsilon, from its best source."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import UNITARY
from dmg_dist.records.cost import Cost
from dmg_dist.records.exact import ExactMean, ExactStatus, NoAnswer
from dmg_dist.theory.dispatch import context
from dmg_dist.theory.dispatch.depth.search import first_depth
from dmg_dist.theory.dispatch.late_depths import copies
from dmg_dist.theory.dispatch.registry import affordable_assignments, solvers_for
from dmg_dist.theory.lattice.law import has_law, is_too_slow, law_decay
from dmg_dist.theory.lattice.law.modes import log_excess
from dmg_dist.theory.lattice.light.rates import TOO_SLOW, obstacle

# An exact solver is used while one step of the search takes no more than this.
_EXACT_STEP = Cost(20.0, 2.0**31)
_STEPS_OF_A_SEARCH = 4
# An approximate depth is given while its error is at most this share of it, or one layer.
_LARGEST_ERROR = 0.3


class Crossing(NamedTuple):
    """A depth, with its estimated error in layers if it is approximate."""

    depth: int
    error: int | None = None


def crossing(case: Case, k: int, epsilon: float) -> Crossing | NoAnswer:
    """Return the least depth at which the excess of a frame potential is at most epsilon."""
    if k == 1 and case.ensemble.opens_with_monomial:
        return Crossing(0)
    if is_too_slow(case.ensemble):
        return TOO_SLOW
    guess = law_crossing(case, k, epsilon) or case.ensemble.depth_scale
    # A search that began before the last new layer could take late dopants for a stall.
    guess = max(guess, len(case.ensemble.stages[0].layers))
    if _exact_step(case, k, guess):
        return _exact_crossing(case, k, epsilon, guess)
    if reason := obstacle(case.ensemble):
        return reason
    if case.from_vacuum and copies.covers(case, guess):
        return _approximate_crossing(case, k, epsilon, guess)
    note = f"No affordable method gives the excess at k = {k}."
    return NoAnswer(ExactStatus.NO_EXACT_SOLVER, note)


def crossing_cost(case: Case, k: int, epsilon: float) -> Cost:
    """Estimate `crossing`, with the scaled depth tau standing in for the law's guess."""
    guess = math.ceil(case.ensemble.depth_scale * max(-math.log(epsilon), 1) / 4)
    if step := _exact_step(case, k, guess):
        return Cost(_STEPS_OF_A_SEARCH * step.seconds, step.bytes)
    return copies.cost(case, [guess]) if copies.covers(case, guess) else Cost(0.1, 1e8)


def law_crossing(case: Case, k: int, epsilon: float) -> int | None:
    """Return the depth by the determinant law, or None where there is no law."""
    if k < 2 or not (case.from_vacuum and has_law(case.ensemble)) or is_too_slow(case.ensemble):
        return None

    def curve(depths: Sequence[int]) -> list[float]:
        excesses = context.law_excesses(case, k, depths)
        return [math.inf if excess is None else _log(excess.log10()) for excess in excesses]

    # The slowest mode alone gives a late first guess, and late depths are the cheap ones.
    rate = law_decay(case.ensemble) * (2 if case.quantity == UNITARY else 4)
    guess = math.ceil(max(math.log(k * k / 2 / epsilon), 1) / rate)
    return first_depth(curve, math.log(epsilon), guess)


def _exact_step(case: Case, k: int, guess: int) -> Cost | None:
    """Return the cost of one step of an exact search, if that is affordable."""
    points = [Point(t=guess, k=k), Point(t=guess + 1, k=k)]
    offers = affordable_assignments(case, points, _EXACT_STEP)
    return offers[0].cost if offers and len(offers[0].points) == len(points) else None


def _exact_crossing(case: Case, k: int, epsilon: float, guess: int) -> Crossing | NoAnswer:
    seen = {}

    def curve(depths: Sequence[int]) -> list[float]:
        points = [Point(t=t, k=k) for t in depths if solvers_for(case, Point(t=t, k=k))]
        for solver, own, _ in affordable_assignments(case, points, Cost(math.inf, math.inf)):
            for point, (answer, *_) in zip(own, solver.solve(case, own), strict=True):
                if isinstance(answer, ExactMean):
                    seen[point.t or 0] = _log(answer.excess.log10())
        return [seen.get(t, math.inf) for t in depths]

    depth = first_depth(curve, math.log(epsilon), guess)
    if depth is not None:
        return Crossing(depth)
    floor = math.exp(min([*seen.values(), 700]))
    note = f"The {case.quantity} excess never falls below {floor:.3g}."
    return NoAnswer(ExactStatus.NEVER_CONVERGES, note)


def _approximate_crossing(case: Case, k: int, epsilon: float, guess: int) -> Crossing | NoAnswer:
    """Find the depth, and how far it moves when the excess is at either end of its error bar."""
    known = {0: None, **copies.log_actions(case, [guess])}

    def depth_at(side: int, guess: int) -> int | None:
        def curve(depths: Sequence[int]) -> list[float]:
            known.update(copies.log_actions(case, [t for t in depths if t not in known]))
            pairs = [
                each and copies.for_each_pair(case, k, each) for each in map(known.get, depths)
            ]
            return [
                log_excess(pair.value + side * pair.error, k) if pair else math.inf
                for pair in pairs
            ]

        return first_depth(curve, math.log(epsilon), guess)

    depth = depth_at(0, guess) if known[guess] else None
    ends = [depth_at(side, depth) for side in (-1, 1)] if depth else [None]
    if depth and None not in ends:
        error = max(abs((end or 0) - depth) for end in ends)
        if error <= max(_LARGEST_ERROR * depth, 1):
            return Crossing(depth, error)
    note = "The late-depth series needs fewer dopants or a smaller epsilon."
    return NoAnswer(ExactStatus.NO_EXACT_SOLVER, note)


def _log(log10: float | None) -> float:
    return -math.inf if log10 is None else log10 * math.log(10)
