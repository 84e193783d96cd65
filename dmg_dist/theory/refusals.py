"""Which predictions are out of reach, and what the user is told to do instead."""

from collections.abc import Sequence

from dmg_dist.errors import InputError
from dmg_dist.job.case import Case, Point
from dmg_dist.records.cost import spoken_bytes, spoken_seconds
from dmg_dist.theory.registry import Assignment, assignments, solvers_for

ALLOWED_SECONDS = 2 * 3600.0
_SAMPLED = ("unitary", "state", "purity", "shadow")
_COPIES_SOLVED = {
    "gap": "2 or 3",
    "spectrum": "2 or 3",
    "trace_distance": "2, 3 or 4",
    "relaxation_rate": "2, 3 or 4",
}


def check_prediction(case: Case, points: Sequence[Point], *, memory: float) -> list[Assignment]:
    """Return which solver takes which points, without computing anything.

    Raises:
        InputError: A point has no exact method, or the work exceeds the time or `memory` allowed.
    """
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
    """Say why a point without a solver is refused.

    A global frame potential is not: its row still shows the continuum law.
    """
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
