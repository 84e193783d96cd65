"""The two-copy chains as a solver: for each quantity, its answers and its cost."""

from collections.abc import Callable, Sequence

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.features import Feature
from dmg_dist.circuits.groups import MOST_GAUSSIAN_QUBITS
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import (
    ADDITIVE_ERROR,
    DESIGN_TIME,
    DISTRIBUTION,
    DOPANT,
    GAP,
    MIXING_TIME,
    RELATIVE_ERROR,
    RELAXATION_RATE,
    SPECTRUM,
    STATE,
    TRACE_DISTANCE,
    UNITARY,
)
from dmg_dist.job.quantities.base import Quantity
from dmg_dist.records.cost import Cost
from dmg_dist.records.record import Record
from dmg_dist.theory.global_.levels import DEFAULT_LEVELS
from dmg_dist.theory.global_.two_copy import (
    chain_answers,
    costs,
    depth_answers,
    time_answers,
    worst_case,
)
from dmg_dist.theory.global_.two_copy.chain import vacuum_chain
from dmg_dist.theory.global_.two_copy.convergence import levels_cost
from dmg_dist.theory.global_.two_copy.evolution import evolution_cost
from dmg_dist.theory.global_.two_copy.input_counts import counts_cost
from dmg_dist.theory.global_.two_copy.output_bridge import bulk_chain
from dmg_dist.theory.global_.two_copy.output_weights import differences_cost
from dmg_dist.theory.global_.two_copy.unitary import unitary_cost
from dmg_dist.theory.transfer.sums import two_copy_form

SUPPORTS = Feature.GLOBAL | Feature.INPUT_STATE

_ALL_POINTS_AT_ONCE: dict[Quantity, Callable[[Case, Sequence[Point]], list[list[Record]]]] = {
    UNITARY: depth_answers.frame_potentials,
    STATE: depth_answers.frame_potentials,
    DISTRIBUTION: depth_answers.distributions,
    TRACE_DISTANCE: depth_answers.trace_distances,
    RELATIVE_ERROR: depth_answers.relative_errors,
    ADDITIVE_ERROR: depth_answers.additive_errors,
    SPECTRUM: chain_answers.levels,
}
_BY_EPSILON: dict[Quantity, Callable[[Case, float], Record]] = {
    MIXING_TIME: time_answers.mixing_times,
    DESIGN_TIME: time_answers.design_times,
}
_BY_ENSEMBLE: dict[Quantity, Callable[[Ensemble], Record]] = {
    GAP: chain_answers.gap,
    RELAXATION_RATE: chain_answers.relaxation_rate,
    DOPANT: chain_answers.dopant_profile,
}
# About how many depths the bisection for a mixing or design time looks at.
_STOPS_OF_A_SEARCH = 60


def covers(case: Case, point: Point) -> bool:
    """Say whether this method gives the exact answer, whatever it costs."""
    ensemble, dopant = case.ensemble, case.ensemble.dopant
    is_property = two_copy_form(case, point) is not None
    known = is_property or case.quantity in _ALL_POINTS_AT_ONCE | _BY_EPSILON | _BY_ENSEMBLE
    if not (known and ensemble.is_global and point.k in (None, 2)):
        return False
    if case.quantity == UNITARY and (not point.t or dopant.is_gaussian):
        return False
    if ensemble.n == dopant.qubits and ensemble.group.keeps_parity:
        # With no spare qubit the two parity sectors can differ, unless nothing happens in either.
        of_states = is_property or case.quantity in (STATE, DISTRIBUTION, TRACE_DISTANCE)
        is_haar = of_states and ensemble.n <= MOST_GAUSSIAN_QUBITS
        idle = point.t == 0 or dopant.is_gaussian or is_haar
        return idle or case.quantity == DOPANT
    return ensemble.n >= dopant.qubits or not point.t


def cost(case: Case, points: Sequence[Point]) -> Cost:
    """Estimate one call of `solve`."""
    if case.measured or (case.quantity == STATE and not case.from_vacuum):
        parts = differences_cost(case, depth_answers.wanted_sums(case, points))
    else:
        parts = [*_cost_parts(case, points), _input_cost(case, points)]
    return Cost(sum(part.seconds for part in parts), sum(part.bytes for part in parts))


def solve(case: Case, points: Sequence[Point]) -> list[list[Record]]:
    """Return the answers of each point."""
    if case.measured:
        return depth_answers.property_means(case, points)
    if case.quantity in _ALL_POINTS_AT_ONCE:
        return _ALL_POINTS_AT_ONCE[case.quantity](case, points)
    if case.quantity in _BY_EPSILON:
        return [[_BY_EPSILON[case.quantity](case, p.epsilon or 0.0)] for p in points]
    return [[_BY_ENSEMBLE[case.quantity](case.ensemble)] for _ in points]


def _cost_parts(case: Case, points: Sequence[Point]) -> list[Cost]:
    ensemble, depths = case.ensemble, depth_answers.depths_of(points)
    deepest, stops = max(depths), len(points)
    if case.quantity == UNITARY:
        return [unitary_cost(ensemble, depths)]
    if case.quantity in (STATE, TRACE_DISTANCE):
        return [evolution_cost(bulk_chain(ensemble, deepest), 1, deepest, stops)]
    if case.quantity == DISTRIBUTION:
        evolving = evolution_cost(vacuum_chain(ensemble), 1, deepest, stops)
        rows = stops * (ensemble.n // 2 + 1)
        return [evolving, evolving, Cost(rows * costs.ROW.seconds, rows * costs.ROW.bytes)]
    if case.quantity in (RELATIVE_ERROR, ADDITIVE_ERROR):
        return _worst_case_parts(ensemble, deepest, stops)
    if case.quantity in (MIXING_TIME, DESIGN_TIME):
        searches = [
            _worst_case_parts(
                ensemble, worst_case.search_depth(ensemble, epsilon), _STOPS_OF_A_SEARCH
            )
            for epsilon in (point.epsilon or 1.0 for point in points)
        ]
        seconds = sum(part.seconds for search in searches for part in search)
        return [Cost(seconds, max(sum(part.bytes for part in search) for search in searches))]
    if case.quantity == SPECTRUM:
        count = max(point.levels or DEFAULT_LEVELS for point in points)
        return [levels_cost(ensemble, count)]
    return [levels_cost(ensemble, 2)]


def _input_cost(case: Case, points: Sequence[Point]) -> Cost:
    """Estimate the input's bridge distribution, of which a trace distance needs only the bulk."""
    if case.from_vacuum:
        return Cost(0.0, 0.0)
    if case.quantity != TRACE_DISTANCE:
        return counts_cost(case, case.ensemble.n // 2)
    return counts_cost(
        case, 4 * len(bulk_chain(case.ensemble, max(depth_answers.depths_of(points))))
    )


def _worst_case_parts(ensemble: Ensemble, depth: float, stops: int) -> list[Cost]:
    return [
        worst_case.cost(ensemble, depth, stops),
        evolution_cost(vacuum_chain(ensemble), 1, depth, stops),
        levels_cost(ensemble, 2),
    ]
