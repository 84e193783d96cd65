"""The matrix-product solver for two copies of a chain of group U.

Each curve is found at finer and finer cutoffs, until two in a row agree.
"""

import functools
import math
from collections.abc import Sequence

import numpy as np

from dmg_dist.circuits.features import Feature
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import PURITY, STATE, UNITARY, VARIANCE
from dmg_dist.numerics.arrays import Floats
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.records.cost import Cost
from dmg_dist.records.exact import ApproximateMean, ApproximateValue, ExactStatus
from dmg_dist.records.record import Record
from dmg_dist.theory.conserved.six_states import (
    ALIKE,
    CHARGES,
    IDENTITY,
    LARGEST_BOND,
    SWAP,
    Z_ON_BOTH,
    Z_ON_FIRST,
    evolved,
    gates_of_layers,
)
from dmg_dist.theory.conserved.small import is_two_copy_mean, z_strings
from dmg_dist.theory.solver import INDEPENDENT_OPERATIONS, UnsolvedMean
from dmg_dist.theory.strip.blocks import Truncation
from dmg_dist.theory.strip.costs import SECONDS_PER_WORK
from dmg_dist.theory.strip.curves import Allowance
from dmg_dist.theory.strip.product import MatrixProduct
from dmg_dist.theory.transfer.exact_means import depths_of

SUPPORTS = (
    INDEPENDENT_OPERATIONS & ~(Feature.GLOBAL | Feature.GLUED)
    | Feature.CONSERVED_NUMBER
    | Feature.OBSERVABLE
)

_CUTOFFS = (3e-5, 1e-6, 3e-8, 1e-9, 3e-11, 1e-12)
# Relative errors of the excess: the aim, the most that is given as a number, and the least.
_AIM, _MOST_ERROR, _LEAST_ERROR = 0.01, 0.25, 0.001
# The error is this many times the change that the last cutoff made.
_SAFETY = 2.0
# Two cutoffs may agree by chance, so a change is trusted to fall by no more than this factor.
_FASTEST_FALL, _FIRST_CHANGE = 5.0, 0.15
_ROUNDING = 1e-13
# The usual time of a gate at all cutoffs, and the most that a curve is expected to take.
_GATE_SECONDS, _MOST_SECONDS, _LEAST_ALLOWED_SECONDS = 0.03, 60.0, 20.0
_UNCONVERGED = (
    "t: the matrix product did not converge at this depth within its time and memory. "
    "Ask for a smaller t or fewer modes."
)


def covers(case: Case, point: Point) -> bool:
    """Say whether the circuit is a chain that keeps to the six states, from a bit string."""
    is_known = is_two_copy_mean(case, point) and case.quantity != UNITARY
    if case.quantity == VARIANCE and len(z_strings(point, case.ensemble.n)) > 1:
        return False
    if not (case.ensemble.sector and is_known and case.sector_input.is_basis_state):
        return False
    return (
        cost(case, [point]).seconds <= _MOST_SECONDS and gates_of_layers(case.ensemble) is not None
    )


def cost(case: Case, points: Sequence[Point]) -> Cost:
    """Estimate one call of `solve`."""
    curves = len({point._replace(t=None) for point in points})
    gates = curves * case.ensemble.n * (depths_of(points)[-1] + 1)
    return Cost(_GATE_SECONDS * gates, 2e8 + 12 * LARGEST_BOND**2 * min(case.ensemble.n, 100))


def solve(case: Case, points: Sequence[Point]) -> list[list[Record]]:
    """Return each mean with its error, or a note that it did not converge."""
    curves: dict[Point, list[Point]] = {}
    for point in points:
        curves.setdefault(point._replace(t=None), []).append(point)
    best = {point: found for own in curves.values() for point, found in _refined(case, own).items()}
    return [[_answer(case, point, *best.get(point, (Scaled(0.0), math.inf)))] for point in points]


def _refined(case: Case, curve: list[Point]) -> dict[Point, tuple[Scaled, float]]:
    """Return the excess or variance that two cutoffs gave at each depth, and its relative error."""
    seconds = max(3 * cost(case, curve).seconds, _LEAST_ALLOWED_SECONDS)
    allowance, coarse = Allowance(seconds / SECONDS_PER_WORK), dict[Point, Scaled]()
    best: dict[Point, tuple[Scaled, float]] = {}
    changes: dict[Point, float] = {}
    for cutoff in _CUTOFFS:
        if not (unsettled := [p for p in curve if p not in best or best[p][1] > _AIM]):
            break
        fine = _readings(case, unsettled, Truncation(cutoff), allowance)
        for point in fine.keys() & coarse.keys():
            if fine[point].mantissa:
                change = _ratio(coarse[point], fine[point]).plus(-1).to_float()
            else:
                change = None if coarse[point].mantissa else 0.0
            earlier = changes.get(point, _FIRST_CHANGE)
            changes[point] = math.inf if change is None else abs(change)
            error = max(_SAFETY * changes[point], earlier / _FASTEST_FALL, _LEAST_ERROR)
            best[point] = fine[point], error
        coarse = fine
    return best


def _answer(case: Case, point: Point, found: Scaled, error: float) -> Record:
    haar, note = case.haar_value(point), "From a matrix product."
    if error > _MOST_ERROR:
        return UnsolvedMean(ExactStatus.NO_EXACT_SOLVER, _UNCONVERGED, haar and haar.to_float())
    size = found.times(Scaled(math.copysign(error, found.mantissa)))
    if haar is None:
        return ApproximateValue(found.to_float() or 0.0, size.to_float() or 0.0, note)
    return ApproximateMean(haar, found, size, note)


def _readings(
    case: Case, curve: list[Point], truncation: Truncation, allowance: Allowance
) -> dict[Point, Scaled]:
    """Return the excess or variance at those depths of one curve that the allowance reaches."""
    n, first, depths = case.ensemble.n, curve[0], depths_of(curve)
    sites = [np.eye(6)[block.parity] for _, block in case.sector_input.placed_blocks()]
    follow = functools.partial(evolved, case.ensemble, depths, truncation, allowance)

    def carried_back(end: list[Floats]) -> dict[int, Scaled]:
        # A local end stays simple outside its light cone, but has no definite charges.
        start = MatrixProduct(sites, (0,) * 6)
        return {t: own.overlap(start) for t, own in follow(MatrixProduct(end, (0,) * 6), True)}

    if case.quantity == VARIANCE:
        ((modes, factor),) = z_strings(first, n).items()
        squares, means = (
            carried_back([own if mode in modes else IDENTITY for mode in range(n)])
            for own in (Z_ON_BOTH, Z_ON_FIRST)
        )
        variances = {t: _float(squares[t]) - _float(means[t]) ** 2 for t in means.keys() & squares}
        return {
            first._replace(t=t): Scaled(factor**2 * each * (abs(each) > _ROUNDING))
            for t, each in variances.items()
        }
    if case.quantity == PURITY:
        values = carried_back([SWAP if mode < (first.cut or 0) else IDENTITY for mode in range(n)])
    else:
        end = MatrixProduct([ALIKE] * n, CHARGES)
        outputs = follow(MatrixProduct(sites, CHARGES), False)
        values = {t: own.overlap(own if case.quantity == STATE else end) for t, own in outputs}
    haar = case.haar_mean(first)
    return {first._replace(t=t): _ratio(value, haar).plus(-1) for t, value in values.items()}


def _float(number: Scaled) -> float:
    return number.to_float() or 0.0


def _ratio(top: Scaled, bottom: Scaled) -> Scaled:
    return top.times(Scaled(1 / bottom.mantissa, -bottom.exponent))
