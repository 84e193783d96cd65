"""The urn as a solver: frame potentials, gap and spectrum at k = 3."""

from collections.abc import Sequence

from dmg_dist.job.case import Case, Point
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.records.cost import Cost
from dmg_dist.records.row import Row
from dmg_dist.theory.fields import no_answer
from dmg_dist.theory.haar import haar_value, unitary_potential, value_fields
from dmg_dist.theory.three_copy import costs
from dmg_dist.theory.three_copy.model import Model
from dmg_dist.theory.three_copy.urn import Region, follows_urn
from dmg_dist.theory.two_copy import obstacle

DEFAULT_LEVELS = 8
# The local matrix takes the square of this many steps. It admits any gate on five qubits.
_MOST_OVERLAPS = 16**5 // 2


def covers(case: Case, point: Point) -> bool:
    """Leave to the closed forms t = 0, Gaussian dopants and states of up to three qubits."""
    ensemble, quantity = case.ensemble, case.quantity
    if point.k != 3 or not ensemble.is_global:
        return False
    if quantity in ("gap", "spectrum") and _is_trivial(case):
        return True
    doped = bool(point.t) and (quantity == "unitary" or (quantity == "state" and ensemble.n > 3))
    return (
        (doped or quantity in ("gap", "spectrum"))
        and follows_urn(ensemble)
        and not ensemble.dopant.is_gaussian
        and Model(ensemble).monomial_overlaps <= _MOST_OVERLAPS
    )


def cost(case: Case, points: Sequence[Point]) -> Cost:
    model = Model(case.ensemble)
    if _is_trivial(case):
        return Cost(1e-3, 1e6)
    if case.quantity in ("gap", "spectrum"):
        return costs.levels_cost(model, max(_levels(case, point) for point in points))
    estimate = costs.unitary_cost if case.quantity == "unitary" else costs.state_cost
    return estimate(model, _depths(points))


def solve(case: Case, points: Sequence[Point]) -> list[list[Row]]:
    if case.quantity == "gap":
        return [[_gap_row(case)] for _ in points]
    if case.quantity == "spectrum":
        counts = [_levels(case, point) for point in points]
        rows = _spectrum_rows(case, max(counts))
        return [rows[:count] for count in counts]
    from dmg_dist.theory.three_copy import state, unitary

    method = unitary if case.quantity == "unitary" else state
    logs = method.log_excesses(Model(case.ensemble), _depths(points))
    haar = haar_value(case, points[0])
    assert haar is not None
    return [[value_fields(haar, Scaled.from_log(logs[point.t]))] for point in points]


def _is_trivial(case: Case) -> bool:
    return case.ensemble.dopant.is_gaussian or case.ensemble.n < case.ensemble.dopant.qubits


def _depths(points: Sequence[Point]) -> list[int]:
    return sorted({point.t or 0 for point in points})


def _levels(case: Case, point: Point) -> int:
    return 2 if case.quantity == "gap" else point.levels or DEFAULT_LEVELS


def _gap_row(case: Case) -> Row:
    """What stops two copies from converging stops three; three can have obstacles of their own."""
    from dmg_dist.theory.three_copy.spectrum import slowest_levels

    if reason := obstacle(case.ensemble):
        return reason
    stationary, slowest = slowest_levels(Model(case.ensemble), 2)
    if stationary.multiplicity != unitary_potential(case.ensemble.n, 3).to_float():
        note = "The dopant keeps a further symmetry, so the circuit never becomes a 3-design."
        return no_answer("not_ergodic", note)
    if slowest.gap <= 1e-12 * abs(slowest.drop):
        return no_answer("periodic", "Three copies have an eigenvalue of modulus 1. Use lazy.")
    return {"value": slowest.gap, "multiplicity": slowest.multiplicity}


def _spectrum_rows(case: Case, count: int) -> list[Row]:
    from dmg_dist.theory.three_copy.spectrum import Level, slowest_levels

    ensemble = case.ensemble
    if ensemble.n < ensemble.dopant.qubits:
        return [obstacle(ensemble) or {}]
    if ensemble.dopant.is_gaussian:
        levels = [Level(0, Region(ensemble.n).size)]
    else:
        levels = slowest_levels(Model(ensemble), count)
    return [
        {"level": level, "value": 1 - drop.real, "imaginary": drop.imag, "multiplicity": copies}
        for level, (drop, copies) in enumerate(levels)
    ]
