"""The approximate solver for lattices: late frame potentials at every k, and the slowest rates."""

import math
from collections.abc import Sequence

from dmg_dist.circuits.features import Feature
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import GAP, RELAXATION_RATE
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.records.cost import Cost
from dmg_dist.records.exact import ApproximateMean, ExactStatus
from dmg_dist.records.record import Record
from dmg_dist.theory.dispatch.late_depths import copies
from dmg_dist.theory.lattice.law.modes import log_excess
from dmg_dist.theory.lattice.light import rates
from dmg_dist.theory.lattice.light.series import Bracket
from dmg_dist.theory.solver import UnsolvedMean
from dmg_dist.theory.transfer.exact_means import depths_of

SUPPORTS = Feature.LATTICE

_RATES = {GAP: rates.gap, RELAXATION_RATE: rates.relaxation_rate}
# The error bar of an excess may reach up to this many times the excess, in logarithms.
_MOST_SPREAD = 1.0


def covers(case: Case, point: Point) -> bool:
    """Say whether the method applies. Only solving shows whether its series converges."""
    if not case.ensemble.lattice or (point.k or 0) < 2:
        return False
    if case.quantity in _RATES:
        return rates.covers(case.ensemble, case.quantity, point.k or 2)
    return copies.covers(case, point.k or 2, point.t or 0)


def cost(case: Case, points: Sequence[Point]) -> Cost:
    """Estimate one call of `solve`. For the light monomials it does not grow with the depth."""
    if case.quantity in _RATES:
        return rates.cost(case.ensemble, case.quantity)
    return copies.cost(case, depths_of(points))


def solve(case: Case, points: Sequence[Point]) -> list[list[Record]]:
    """Return each point's value with its error, or the reason why it cannot be trusted."""
    if case.quantity in _RATES:
        return [[_RATES[case.quantity](case.ensemble, point.k or 2)] for point in points]
    found = copies.log_actions(case, depths_of(points))
    return [[_mean(case, point, found[point.t or 0])] for point in points]


def _mean(case: Case, point: Point, two_copy: Bracket | None) -> ApproximateMean | UnsolvedMean:
    haar, k = case.haar_mean(point), point.k or 2
    if two_copy is None:
        note = f"{rates.DENSE_DOPANTS}, or the depth is too early."
        return UnsolvedMean(ExactStatus.NO_EXACT_SOLVER, note, haar.to_float())
    action = copies.for_each_pair(case, k, two_copy)
    middle, upper = (log_excess(action.value + step, k) for step in (0, action.error))
    if not copies.is_trusted(action) or upper - middle > max(_MOST_SPREAD, 2 * action.error):
        note = "At this depth and size, the late-depth series is too uncertain to use."
        return UnsolvedMean(ExactStatus.NO_EXACT_SOLVER, note, haar.to_float())
    is_exact = copies.exact_solver(case, point.t or 0) is not None
    source = "the exact two-copy value" if is_exact else "the light monomials"
    note = f"From {source}" + (", to the power k(k-1)/2." if k > 2 else ".")
    # The excess is convex in the logarithm of the action, so the upper side is the wider one.
    error = Scaled.from_log(upper + math.log(-math.expm1(middle - upper) or 1e-12))
    return ApproximateMean(haar, Scaled.from_log(middle), error, note)
