"""Points whose answers need no calculation: one copy, and a subsystem of no qubits or all.

Every circuit opens with a uniformly random Majorana monomial. That alone is an exact 1-design, in
every protocol and at every depth. A pure state has purity 1 and entropy 0.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from dmg_dist.circuits.features import REGULAR_LAYOUTS, Feature
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.records.cost import Cost
from dmg_dist.records.exact import ExactMean, ExactStatus, ExactValue, NoAnswer
from dmg_dist.records.record import Record

SUPPORTS = REGULAR_LAYOUTS | Feature.INPUT_STATE

_ONE_DESIGN = "The circuits are an exact 1-design from the start."
_PURE = "The whole state is pure, and so is a subsystem of no qubits."


@dataclass(frozen=True)
class TrivialValue(ExactValue):
    """A value that holds for a simple reason, which the note gives."""

    note: str


_ONE_COPY: dict[str, Record] = {
    **dict.fromkeys(
        ("trace_distance", "relative_error", "additive_error"), TrivialValue(0.0, _ONE_DESIGN)
    ),
    **dict.fromkeys(("design_time", "mixing_time"), TrivialValue(0, _ONE_DESIGN)),
    "gap": TrivialValue(1.0, _ONE_DESIGN),
    **dict.fromkeys(
        ("relaxation_rate", "spectrum", "distribution"),
        NoAnswer(ExactStatus.NO_RELAXATION, f"{_ONE_DESIGN} One copy has no mode that decays."),
    ),
}


def covers(case: Case, point: Point) -> bool:
    """Say whether the point is one of these, in a circuit that exists."""
    ensemble = case.ensemble
    if point.t and ensemble.n < ensemble.dopant.qubits:
        return False
    one_copy = point.k == 1 and case.quantity.name in ("unitary", "state", *_ONE_COPY)
    return one_copy or point.cut in (0, ensemble.n)


def cost(case: Case, points: Sequence[Point]) -> Cost:
    """Return next to nothing."""
    return Cost(1e-5 * len(points), 1e6)


def solve(case: Case, points: Sequence[Point]) -> list[list[Record]]:
    """Return the one answer of each point."""
    return [[_answer(case, point)] for point in points]


def _answer(case: Case, point: Point) -> Record:
    if case.quantity.name == "entropy":
        return TrivialValue(0.0, _PURE)
    if case.quantity.name == "purity":
        return ExactMean(Scaled(1.0), Scaled(0.0), _PURE)
    return _ONE_COPY.get(case.quantity.name) or ExactMean(case.haar_mean(point), Scaled(0.0))
