"""Why no solver answers a point, and what the user is told to do instead."""

from dataclasses import replace

from dmg_dist.job.case import Case, Point
from dmg_dist.job.quantities import QUANTITIES
from dmg_dist.records.cost import Cost, spoken_bytes, spoken_seconds
from dmg_dist.records.exact import ExactStatus, NoAnswer
from dmg_dist.theory.registry import solvers_for

_OTHER_COPIES = (2, 3, 4)


def why_unanswered(case: Case, point: Point, budget: Cost) -> NoAnswer:
    """Explain a point that no solver took. The note starts with the key to change."""
    ensemble = case.ensemble
    n, dopant = ensemble.n, ensemble.dopant
    if solvers := solvers_for(case, point):
        cost = min(solver.cost(case, [point]) for solver in solvers)
        return NoAnswer(ExactStatus.TOO_COSTLY, _too_costly(case, cost, budget))
    if ensemble.is_global and n < dopant.qubits and point.t:
        note = f"t: {dopant.name} needs {dopant.qubits} qubits, so n = {n} has t = 0 only."
        return NoAnswer(ExactStatus.DOPANT_TOO_WIDE, note)
    return NoAnswer(ExactStatus.NO_EXACT_SOLVER, _uncovered(case, point))


def _too_costly(case: Case, cost: Cost, budget: Cost) -> str:
    fits_alone = cost.seconds <= budget.seconds and cost.bytes <= budget.bytes
    fix = "Ask for fewer points at a time." if fits_alone else "Ask for a smaller n."
    return (
        f"n: the exact {case.quantity} at n = {case.ensemble.n} would take about "
        f"{spoken_seconds(cost.seconds)} and {spoken_bytes(cost.bytes)}; the limits for all its "
        f"points are {spoken_seconds(budget.seconds)} and {spoken_bytes(budget.bytes)}. {fix}"
    )


def _uncovered(case: Case, point: Point) -> str:
    """Name only remedies that a solver does cover."""
    ensemble, quantity = case.ensemble, case.quantity
    n, dopant = ensemble.n, ensemble.dopant
    if ensemble.is_global and n == dopant.qubits and ensemble.group == "SO":
        return (
            f"group: {dopant.name} covers all {n} qubits, so it can treat the two parity sectors "
            "differently, and SO does not follow from O. Use group O, or a larger n."
        )
    copies = [k for k in _OTHER_COPIES if point.k and solvers_for(case, point._replace(k=k))]
    if copies:
        return (
            f"k: no exact method gives {quantity} at k = {point.k} for this ensemble. "
            f"It is known for k = {', '.join(map(str, copies))}."
        )
    if not case.from_vacuum and solvers_for(replace(case, input_state=None), point):
        fix = " Or sample it with `dmg submit`." * QUANTITIES[quantity].sampled
        return f"state: this {quantity} is exact only from the vacuum. Leave state out.{fix}"
    if ensemble.is_global:
        return f"quantity: no exact method gives {quantity} for {dopant.name} at n = {n}."
    fix = "" if QUANTITIES[quantity].sampled else " Use protocol global."
    return (
        f"protocol: no exact method gives {quantity} for the {ensemble.protocol.name} protocol "
        f"with this dopant at n = {n}.{fix}"
    )
