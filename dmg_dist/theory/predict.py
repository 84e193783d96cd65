"""Exact rows for `predict` and for the coordinator, from whichever solver has them."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from dmg_dist.errors import InputError
from dmg_dist.job.case import Case, Point
from dmg_dist.records.cost import Cost, spoken_bytes, spoken_seconds
from dmg_dist.records.record import flatten
from dmg_dist.records.row import Row
from dmg_dist.theory import context
from dmg_dist.theory.fields import log_fields
from dmg_dist.theory.registry import Assignment, affordable_assignments, assignments, solvers_for

ALLOWED_SECONDS = 2 * 3600.0
# For a bound that needs another exact quantity than the one asked for.
_SECONDS_FOR_A_BOUND = 60.0
_SAMPLED = ("unitary", "state", "purity", "shadow")
_COPIES_SOLVED = {
    "gap": "2 or 3",
    "spectrum": "2 or 3",
    "trace_distance": "2, 3 or 4",
    "relaxation_rate": "2, 3 or 4",
}


def predict_rows(case: Case, points: Sequence[Point], *, memory: float) -> list[Row]:
    """Return full rows in the order of the points, with continuum values and bounds."""
    found: dict[Point, list[Row]] = {}
    for solver, own, _ in _checked_assignments(case, points, memory):
        found.update(zip(own, _flat(solver.solve(case, own)), strict=True))
    if case.quantity == "entropy":
        purities = _related_rows(case, "purity", points, ALLOWED_SECONDS, memory)
        found = {point: [context.entropy_fields(case, point, purities[point])] for point in points}
    if case.quantity == "trace_distance":
        for point, row in _related_rows(
            case, "state", points, _SECONDS_FOR_A_BOUND, memory
        ).items():
            found[point][0] |= log_fields("upper_bound", context.trace_distance_bound(row or {}))
    labels = {**case.labels(), "method": "exact"}
    return [
        {
            **labels,
            **point.labels(),
            **fields,
            **context.context_fields(case, point, fields),
            "status": fields.get("status", "ok"),
        }
        for point in points
        for fields in found.get(point) or [context.unsolved_potential_fields(case, point)]
    ]


def check_prediction(case: Case, points: Sequence[Point], *, memory: float) -> None:
    """Raise the InputError that `predict_rows` would, without computing anything."""
    _checked_assignments(case, points, memory)


def exact_rows(
    case: Case, points: Sequence[Point], *, seconds: float, memory: float
) -> list[Row | None]:
    """Return the solver's fields of each point, or None where no exact value is affordable."""
    found: dict[Point, Row] = {}
    for solver, own, _ in affordable_assignments(case, points, Cost(seconds, memory)):
        with suppress(InputError):
            for point, rows in zip(own, _flat(solver.solve(case, own)), strict=True):
                if len(rows) == 1 and rows[0].get("status", "ok") == "ok":
                    found[point] = rows[0]
    return [found.get(point) for point in points]


def _related_rows(
    case: Case, quantity: str, points: Sequence[Point], seconds: float, memory: float
) -> dict[Point, Row | None]:
    plain = [point._replace(observable=None) for point in points]
    rows = exact_rows(replace(case, quantity=quantity), plain, seconds=seconds, memory=memory)
    return dict(zip(points, rows, strict=True))


def _checked_assignments(case: Case, points: Sequence[Point], memory: float) -> list[Assignment]:
    if case.quantity == "entropy":
        return []
    for point in points:
        if not solvers_for(case, point) and (refusal := _refusal(case, point)):
            raise InputError(refusal)
    shares = assignments(case, points, memory)
    seconds = sum(share.cost.seconds for share in shares)
    size = max((share.cost.bytes for share in shares), default=0)
    if seconds > ALLOWED_SECONDS or size > memory:
        sampling = ", or sample it with `dmg submit`" if case.quantity in _SAMPLED else ""
        raise InputError(
            f"n: the exact {case.quantity} at n = {case.ensemble.n} would take about "
            f"{spoken_seconds(seconds)} and {spoken_bytes(size)}; the limits are "
            f"{spoken_seconds(ALLOWED_SECONDS)} and {spoken_bytes(memory)}. Ask for a smaller n "
            f"or fewer points{sampling}."
        )
    return shares


def _refusal(case: Case, point: Point) -> str | None:
    """Say why a point without a solver has no row. A global frame potential still has its law."""
    ensemble, quantity = case.ensemble, case.quantity
    n, dopant = ensemble.n, ensemble.dopant
    sampling = "Sample it with `dmg submit`."
    if not ensemble.is_global:
        copies = f" at k = {point.k}" if point.k else ""
        fix = sampling if quantity in _SAMPLED else "Use protocol global."
        return (
            f"protocol: no exact method gives {quantity}{copies} for the "
            f"{ensemble.protocol.name} protocol with this dopant at n = {n}. {fix}"
        )
    if n < dopant.qubits and point.t:
        return f"t: {dopant.name} needs {dopant.qubits} qubits, so n = {n} has t = 0 only."
    if n == dopant.qubits and ensemble.group == "SO":
        return (
            f"group: {dopant.name} covers all {n} qubits, so it can treat the two parity sectors "
            "differently, and SO does not follow from O. Use group O, or a larger n."
        )
    if quantity in ("unitary", "state"):
        return None
    if point.k in (None, 2):
        fix = sampling if quantity in _SAMPLED else "Change the dopant or n."
        return f"quantity: no exact method gives this {quantity} at n = {n}. {fix}"
    if point.k == 1:
        return f"k: matchgates are an exact 1-design, so k = 1 has no {quantity}. Use k = 2."
    wider = " Beyond k = 2 it needs a two-qubit dopant." if quantity in _COPIES_SOLVED else ""
    return (
        f"k: no exact method gives {quantity} at k = {point.k} for {dopant.name}. "
        f"Use k = {_COPIES_SOLVED.get(quantity, '2')}.{wider}"
    )


def _flat(answers: list[list[Row]]) -> list[list[Row]]:
    return [[flatten(answer) for answer in own] for own in answers]
