"""The depths by each criterion, as a solver."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.features import Feature
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import DEPTH, PARTICIPATION, PURITY, STATE, UNITARY
from dmg_dist.records.cost import Cost
from dmg_dist.records.exact import ExactStatus, NoAnswer
from dmg_dist.records.record import Record, optional
from dmg_dist.theory.solver import INDEPENDENT_OPERATIONS, lacks_room

# The search needs an excess that never grows, which that of a Floquet circuit may.
SUPPORTS = INDEPENDENT_OPERATIONS | Feature.CONSERVED_NUMBER | Feature.TWO_SPECIES

_NO_PROMISE = (
    "A frame depth does not promise that exponentially small means, such as the purity, are near "
    "Haar's. For that, use criterion purity or participation."
)


@dataclass(frozen=True)
class Depth(Record):
    """The least depths t at which the excesses of the criterion are at most epsilon.

    A depth is None if there is none, or if no method finds it. The note then says which.

    Attributes:
        value: For unitaries, or for the purity or the participation if that is the criterion.
        value_error: Its estimated error in layers, if it is approximate.
        state_value: For states. By those two criteria it equals `value`.
        state_value_error: Likewise.
        continuum: The depth for unitaries by the determinant law, where that holds.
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
    """Estimate one call of `solve`."""
    from dmg_dist.theory.dispatch.depth.curves import crossing_cost

    parts = [crossing_cost(*each, p.epsilon or 1) for p in points for each in curves_of(case, p)]
    return Cost(sum(part.seconds for part in parts), max(part.bytes for part in parts))


def solve(case: Case, points: Sequence[Point]) -> list[list[Record]]:
    """Return the depths of each point."""
    return [[depth_of(case, point)] for point in points]


def curves_of(case: Case, point: Point) -> list[tuple[Case, Point]]:
    """Return what a point's criterion measures: the curve of `value`, and last `state_value`'s."""
    copies = Point(k=point.k or 2)
    if point.criterion == PURITY.name:
        return [(replace(case, quantity=PURITY), Point(cut=case.ensemble.n // 2))]
    if point.criterion == PARTICIPATION.name:
        return [(replace(case, quantity=PARTICIPATION), copies)]
    return [(Case(UNITARY, case.ensemble), copies), (replace(case, quantity=STATE), copies)]


def depth_of(case: Case, point: Point) -> Depth:
    """Return the depths of a case's ensemble and input state."""
    # Imported late: `covers` is asked about every point that the exact solvers pass over.
    from dmg_dist.theory.dispatch.depth.curves import crossing
    from dmg_dist.theory.dispatch.depth.guesses import law_crossing

    curves, k, epsilon = curves_of(case, point), point.k or 2, point.epsilon or 1
    if point.criterion == PURITY.name and k != 2:
        reason = f"k: the purity is a mean over two copies, not {k}. Leave k out."
        return Depth(None, None, None, None, None, None, ExactStatus.IMPOSSIBLE, reason)
    found = [crossing(*each, epsilon) for each in curves]
    (value, value_error), (state_value, state_error) = (
        (None, None) if isinstance(each, NoAnswer) else each[:2] for each in (found[0], found[-1])
    )
    status = ExactStatus.APPROXIMATE if (value_error, state_error) != (None, None) else None
    if isinstance(found[0], NoAnswer):
        status = found[0].status
    notes, by_law, state_by_law = [each.note for each in found], None, None
    if len(curves) > 1:
        by_law, state_by_law = (law_crossing(each, k, epsilon) for each, _ in curves)
        notes += [_NO_PROMISE] if value or state_value else []
    note = " ".join(filter(None, dict.fromkeys(notes))) or None
    return Depth(value, value_error, state_value, state_error, by_law, state_by_law, status, note)


def unitary_depth(ensemble: Ensemble, k: int, epsilon: float) -> int | None:
    """Return only the `value` of `depth_of`, for the frame potentials."""
    from dmg_dist.theory.dispatch.depth.curves import crossing

    found = crossing(Case(UNITARY, ensemble), Point(k=k), epsilon)
    return None if isinstance(found, NoAnswer) else found.depth
