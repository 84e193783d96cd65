"""What a method of the theory offers to `predict` and to the coordinator."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from dmg_dist.circuits.features import REGULAR_LAYOUTS, Feature
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.records.cost import Cost
from dmg_dist.records.exact import NoAnswer
from dmg_dist.records.record import Record, optional

# Any circuit in which each use of an operation is drawn anew, from any input.
INDEPENDENT_OPERATIONS = (
    REGULAR_LAYOUTS
    | Feature.ANY_LAYOUT
    | Feature.INPUT_STATE
    | Feature.NO_OPENING_MONOMIAL
    | Feature.VARYING_LAYERS
    | Feature.FIXED_GATE
    | Feature.ROTATION
    | Feature.OPERATION_CHANCE
    | Feature.SCATTERED_MODES
)


def lacks_room(case: Case, point: Point) -> bool:
    """Say whether the point needs a dopant that is wider than the system."""
    ensemble = case.ensemble
    # A user's operations are known to fit, and need not include the dopant.
    has_dopant = "circuit" not in ensemble.protocol.job_keys()
    return bool(point.t) and ensemble.n < ensemble.dopant.qubits and has_dopant


@dataclass(frozen=True)
class UnsolvedMean(NoAnswer):
    """A mean that no solver gives. Its Haar value is still known, and an entropy's Page value."""

    haar: float | None
    page_entropy: float | None = optional()
    excess: None = None
    # Always empty. Programs read it wherever an approximation may or may not have a number.
    excess_error: Scaled | None = None


class Solver(Protocol):
    """A method of the theory: a module with these three functions.

    The first two are instant and import no numba. A solver is offered a case only if `SUPPORTS`
    holds all its features.
    """

    SUPPORTS: Feature

    def covers(self, case: Case, point: Point) -> bool:
        """Say whether the method has an answer here, whatever it costs."""

    def cost(self, case: Case, points: Sequence[Point]) -> Cost:
        """Estimate one call of `solve`, without overflow at any size."""

    def solve(self, case: Case, points: Sequence[Point]) -> list[list[Record]]:
        """Return the answers of each point: one, or several for a spectrum or a distribution.

        A mean is an `ExactMean` or an `ApproximateMean`. Where the physics has no value, the
        answer is a `NoAnswer`.
        """
