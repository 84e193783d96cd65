"""The depths of unitaries and of states, as a solver."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import DEPTH, STATE, UNITARY
from dmg_dist.records.cost import Cost
from dmg_dist.records.exact import ExactStatus, NoAnswer
from dmg_dist.records.record import Record, optional
from dmg_dist.theory.solver import INDEPENDENT_OPERATIONS, lacks_room

# The search needs an excess that never grows, which that of a Floquet circuit may.
SUPPORTS = INDEPENDENT_OPERATIONS


@dataclass(frozen=True)
class Depth(Record):
    """The least depths t at which the frame potentials' excesses are at most epsilon.

    A depth is None if there is none, or if no method finds it. The note then says which.

    Attributes:
        value: For unitaries.
        value_error: Its estimated error in layers, if it is approximate.
        state_value: For states.
        state_value_error: Likewise.
        continuum: The depth for unitaries by the determinant law.
        state_continuum: Likewise for states.
        status: None if both depths are exact. Otherwise it is that of `value` if that is missing.
        note: Which method gave each depth that is not exact, or why there is none.
    """

    value: int | None
    value_error: int | None
    state_value: int | None
    state_value_error: int | None
    continuum: int | None
    state_continuum: int | None
    status: ExactStatus | None = optional()
    note: str | None = optional()


def covers(case: Case, point: Point) -> bool:
    """Say whether the point asks for a depth of circuits that exist."""
    return case.quantity == DEPTH and not lacks_room(case, Point(t=1))


def cost(case: Case, points: Sequence[Point]) -> Cost:
    """Estimate one call of `solve`. Points of the same k share most of their work."""
    from dmg_dist.theory.dispatch.depth.curves import crossing_cost

    least = min(point.epsilon or 1 for point in points)
    copies = {point.k or 2 for point in points}
    parts = [crossing_cost(each, k, least) for each in _potentials(case) for k in copies]
    return Cost(sum(part.seconds for part in parts), max(part.bytes for part in parts))


def solve(case: Case, points: Sequence[Point]) -> list[list[Record]]:
    """Return the depths of each point."""
    return [[depth_of(case, point.k or 2, point.epsilon or 1)] for point in points]


def depth_of(case: Case, k: int, epsilon: float) -> Depth:
    """Return the depths of a case's ensemble and input state."""
    # Imported late: `covers` is asked about every point that the exact solvers pass over.
    from dmg_dist.theory.dispatch.depth.curves import crossing, law_crossing

    potentials, numbers, notes = _potentials(case), list[int | None](), []
    found = [crossing(each, k, epsilon) for each in potentials]
    for answer in found:
        numbers += (None, None) if isinstance(answer, NoAnswer) else answer
        if isinstance(answer, NoAnswer):
            notes.append(answer.note)
        elif answer.error is not None:
            notes.append("A depth with an error is from the late-depth series.")
    value, value_error, state_value, state_error = numbers
    status = ExactStatus.APPROXIMATE if (value_error, state_error) != (None, None) else None
    if isinstance(found[0], NoAnswer):
        status = found[0].status
    by_law, state_by_law = (law_crossing(each, k, epsilon) for each in potentials)
    note = " ".join(dict.fromkeys(notes)) or None
    return Depth(value, value_error, state_value, state_error, by_law, state_by_law, status, note)


def unitary_depth(ensemble: Ensemble, k: int, epsilon: float) -> int | None:
    """Return only the `value` of `depth_of`."""
    from dmg_dist.theory.dispatch.depth.curves import crossing

    found = crossing(Case(UNITARY, ensemble), k, epsilon)
    return None if isinstance(found, NoAnswer) else found.depth


def _potentials(case: Case) -> tuple[Case, Case]:
    return Case(UNITARY, case.ensemble), replace(case, quantity=STATE)
