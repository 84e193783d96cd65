"""Points of group U that need no calculation: one state, one particle, one hole, or one copy."""

from collections.abc import Sequence

from dmg_dist.circuits.features import Feature
from dmg_dist.job import quantities as q
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities.frame_potentials import FramePotential
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.records.cost import Cost
from dmg_dist.records.exact import ExactMean, ExactStatus, NoAnswer
from dmg_dist.records.record import Record
from dmg_dist.theory.limits.trivial import TrivialValue
from dmg_dist.theory.solver import INDEPENDENT_OPERATIONS

SUPPORTS = INDEPENDENT_OPERATIONS | Feature.FLOQUET | Feature.CONSERVED_NUMBER | Feature.TWO_SPECIES


def covers(case: Case, point: Point) -> bool:
    """Say whether the point is sure to have its Haar value."""
    return case.quantity != q.DEPTH and bool(reason(case, point))


def cost(case: Case, points: Sequence[Point]) -> Cost:
    """Return next to nothing."""
    return Cost(1e-5 * len(points), 1e6)


def solve(case: Case, points: Sequence[Point]) -> list[list[Record]]:
    """Return the one answer of each point."""
    return [[_answer(case, point)] for point in points]


def reason(case: Case, point: Point) -> str | None:
    """Return why a point has its Haar value at every depth, if it has."""
    sector, quantity = case.ensemble.sector, case.quantity
    if sector is None:
        return None
    if sector.dimension == 1:
        return "The sector has only one state."
    if case.measured and quantity.is_constant(sector.n, point):
        return "Every state has this value."
    if sector.is_gaussian and quantity == q.ANTIFLATNESS:
        return "Every state of one particle or one hole is Gaussian."
    if Feature.GLOBAL not in case.features:
        return None
    # The mean Renyi-2 entropy of Haar states is not known: its Haar value is that of their purity.
    if sector.is_gaussian and point.observable != "renyi2":
        return "With one particle or one hole, an orbital rotation is Haar already."
    if point.k == 1 and (isinstance(quantity, FramePotential) or not quantity.sampled):
        return "An orbital rotation is an exact 1-design."
    return None


def _answer(case: Case, point: Point) -> Record:
    note = reason(case, point) or ""
    if (haar := case.haar_value(point)) is not None:
        return ExactMean(haar, Scaled(0.0), note) if haar.mantissa else TrivialValue(0.0, note)
    if case.quantity in (q.TRACE_DISTANCE, q.GAP):
        return TrivialValue(float(case.quantity == q.GAP), note)
    return NoAnswer(ExactStatus.NO_RELAXATION, note)
