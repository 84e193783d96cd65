"""Points that need no calculation: one copy, a subsystem of no qubits or all, and no gates.

Every protocol opens with a uniformly random Majorana monomial. That alone is an exact 1-design, at
every depth. A pure state has purity 1 and entropy 0. A user's circuit is empty at t = 0.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from dmg_dist.circuits.features import Feature
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import (
    ADDITIVE_ERROR,
    DESIGN_TIME,
    DISTRIBUTION,
    ENTROPY,
    GAP,
    MIXING_TIME,
    PARTICIPATION,
    PURITY,
    RELATIVE_ERROR,
    RELAXATION_RATE,
    SPECTRUM,
    STABILIZER_PURITY,
    TRACE_DISTANCE,
    UNITARY,
)
from dmg_dist.job.quantities.base import Quantity
from dmg_dist.job.quantities.frame_potentials import FramePotential
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.records.cost import Cost
from dmg_dist.records.exact import ExactDistance, ExactMean, ExactStatus, ExactValue, NoAnswer
from dmg_dist.records.record import Record
from dmg_dist.theory.solver import INDEPENDENT_OPERATIONS

SUPPORTS = INDEPENDENT_OPERATIONS | Feature.FLOQUET

_ONE_DESIGN = "The circuits are an exact 1-design from the start."
_OF_A_BASIS_STATE: dict[Quantity, float] = {
    PURITY: 1,
    ENTROPY: 0,
    PARTICIPATION: 1,
    STABILIZER_PURITY: 1,
}
_PURE = "The whole state is pure, and so is a subsystem of no qubits."


@dataclass(frozen=True)
class TrivialValue(ExactValue):
    """A value that holds for a simple reason, which the note gives."""

    note: str


_ONE_COPY: dict[Quantity, Record] = {
    **dict.fromkeys(
        (TRACE_DISTANCE, RELATIVE_ERROR, ADDITIVE_ERROR), TrivialValue(0.0, _ONE_DESIGN)
    ),
    **dict.fromkeys((DESIGN_TIME, MIXING_TIME), TrivialValue(0, _ONE_DESIGN)),
    GAP: TrivialValue(1.0, _ONE_DESIGN),
    **dict.fromkeys(
        (RELAXATION_RATE, SPECTRUM, DISTRIBUTION),
        NoAnswer(ExactStatus.NO_RELAXATION, f"{_ONE_DESIGN} One copy has no mode that decays."),
    ),
}


def covers(case: Case, point: Point) -> bool:
    """Say whether the point is one of these."""
    if point.cut in (0, case.ensemble.n):
        return True
    if not case.ensemble.opens_with_monomial:
        return _value_without_gates(case, point) is not None
    is_known = isinstance(case.quantity, FramePotential) or case.quantity in _ONE_COPY
    return point.k == 1 and is_known


def cost(case: Case, points: Sequence[Point]) -> Cost:
    """Return next to nothing."""
    return Cost(1e-5 * len(points), 1e6)


def solve(case: Case, points: Sequence[Point]) -> list[list[Record]]:
    """Return the one answer of each point."""
    return [[_answer(case, point)] for point in points]


def _answer(case: Case, point: Point) -> Record:
    if point.cut in (0, case.ensemble.n):
        is_purity = case.quantity == PURITY
        return ExactMean(Scaled(1.0), Scaled(0.0), _PURE) if is_purity else TrivialValue(0.0, _PURE)
    if (value := _value_without_gates(case, point)) is None:
        return _ONE_COPY.get(case.quantity) or ExactMean(case.haar_mean(point), Scaled(0.0))
    haar = case.haar_value(point)
    return ExactDistance(value) if haar is None else mean_of_value(haar, value)


def mean_of_value(haar: Scaled, value: Scaled) -> ExactMean:
    """Return a mean that is known by its value, and not by its excess."""
    return ExactMean(haar, value.times(Scaled(1 / haar.mantissa, -haar.exponent)).plus(-1))


def _value_without_gates(case: Case, point: Point) -> Scaled | None:
    """Return the value if the circuit is empty at this point, and the value has a closed form."""
    ensemble, k, given = case.ensemble, point.k or 1, case.input_state
    if point.t != 0 or ensemble.opens_with_monomial or any(s.opening for s in ensemble.stages):
        return None
    if isinstance(case.quantity, FramePotential):
        return Scaled(1.0, 2 * ensemble.n * k if case.quantity == UNITARY else 0)
    if case.quantity == TRACE_DISTANCE:
        # Haar's k copies are uniform on a space that holds those of the input.
        return ensemble.group.state_potential(ensemble.n, k).times(Scaled(-1.0)).plus(1)
    is_known = case.quantity in _OF_A_BASIS_STATE and (given is None or given.is_basis_state)
    return Scaled(_OF_A_BASIS_STATE[case.quantity]) if is_known else None
