"""The two-copy chains as a solver: each quantity with its rows and its cost."""

from collections.abc import Callable, Sequence

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.job.case import Case, Point
from dmg_dist.records.cost import Cost
from dmg_dist.records.row import Row
from dmg_dist.theory.two_copy import chain_rows, curve_rows, time_rows, times
from dmg_dist.theory.two_copy.chain import vacuum_chain
from dmg_dist.theory.two_copy.convergence import levels_cost
from dmg_dist.theory.two_copy.evolution import evolution_cost
from dmg_dist.theory.two_copy.unitary import unitary_cost
from dmg_dist.theory.two_copy.vacuum import bulk_chain
from dmg_dist.theory.two_copy.weights import even_weight_chain

_ALL_POINTS_AT_ONCE: dict[str, Callable[[Case, Sequence[Point]], list[list[Row]]]] = {
    "unitary": curve_rows.potential_rows,
    "state": curve_rows.potential_rows,
    "purity": curve_rows.purity_rows,
    "distribution": curve_rows.distribution_rows,
    "trace_distance": curve_rows.trace_distance_rows,
    "relative_error": curve_rows.relative_error_rows,
    "spectrum": chain_rows.spectrum_rows,
}
_BY_EPSILON: dict[str, Callable[[Ensemble, float], Row]] = {
    "mixing_time": time_rows.mixing_time_row,
    "design_time": time_rows.design_time_row,
}
_ONE_ROW: dict[str, Callable[[Ensemble], Row]] = {
    "gap": chain_rows.gap_row,
    "relaxation_rate": chain_rows.relaxation_row,
    "dopant": chain_rows.dopant_row,
}
_STOPS_OF_A_SEARCH = 60
_ROW = Cost(seconds=3e-5, bytes=1500.0)


def covers(case: Case, point: Point) -> bool:
    ensemble, dopant = case.ensemble, case.ensemble.dopant
    known = case.quantity in _ALL_POINTS_AT_ONCE | _BY_EPSILON | _ONE_ROW
    if not (known and ensemble.is_global and point.k in (None, 2)):
        return False
    if case.quantity == "unitary" and (not point.t or dopant.is_gaussian):
        return False
    if ensemble.n == dopant.qubits and ensemble.group == "SO":
        # With no spare qubit the two parity sectors can differ, unless nothing happens in either.
        of_states = case.quantity in ("state", "purity", "distribution", "trace_distance")
        idle = point.t == 0 or dopant.is_gaussian or (of_states and ensemble.n <= 3)
        return idle or case.quantity == "dopant"
    return ensemble.n >= dopant.qubits or not point.t


def cost(case: Case, points: Sequence[Point]) -> Cost:
    parts = _cost_parts(case, points)
    return Cost(sum(part.seconds for part in parts), sum(part.bytes for part in parts))


def solve(case: Case, points: Sequence[Point]) -> list[list[Row]]:
    if case.quantity in _ALL_POINTS_AT_ONCE:
        return _ALL_POINTS_AT_ONCE[case.quantity](case, points)
    if case.quantity in _BY_EPSILON:
        return [[_BY_EPSILON[case.quantity](case.ensemble, p.epsilon or 0.0)] for p in points]
    return [[_ONE_ROW[case.quantity](case.ensemble)] for _ in points]


def _cost_parts(case: Case, points: Sequence[Point]) -> list[Cost]:
    ensemble, depths = case.ensemble, curve_rows.depths_of(points)
    deepest, stops = max(depths), len(points)
    match case.quantity:
        case "unitary":
            return [unitary_cost(ensemble, depths)]
        case "state" | "trace_distance":
            return [evolution_cost(bulk_chain(ensemble, deepest), 1, deepest, stops)]
        case "purity":
            return [evolution_cost(even_weight_chain(ensemble), 1, deepest, stops)]
        case "distribution":
            evolving = evolution_cost(vacuum_chain(ensemble), 1, deepest, stops)
            rows = stops * (ensemble.n // 2 + 1)
            return [evolving, evolving, Cost(rows * _ROW.seconds, rows * _ROW.bytes)]
        case "relative_error":
            return _worst_case_parts(ensemble, deepest, stops)
        case "mixing_time" | "design_time":
            searches = [
                _worst_case_parts(
                    ensemble, times.search_depth(ensemble, epsilon), _STOPS_OF_A_SEARCH
                )
                for epsilon in (point.epsilon or 1.0 for point in points)
            ]
            seconds = sum(part.seconds for search in searches for part in search)
            return [Cost(seconds, max(sum(part.bytes for part in search) for search in searches))]
        case "spectrum":
            count = max(point.levels or chain_rows.DEFAULT_LEVELS for point in points)
            return [levels_cost(ensemble, count)]
    return [levels_cost(ensemble, 2)]


def _worst_case_parts(ensemble: Ensemble, depth: float, stops: int) -> list[Cost]:
    return [
        times.worst_case_cost(ensemble, depth, stops),
        evolution_cost(vacuum_chain(ensemble), 1, depth, stops),
        levels_cost(ensemble, 2),
    ]
