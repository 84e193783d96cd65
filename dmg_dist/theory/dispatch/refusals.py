"""Why no solver answers a point, and which key the user can change.

No note here advises sampling: `predicting.advice` adds that, where a sampler takes the point.
"""

from collections.abc import Sequence
from dataclasses import replace
from enum import Enum, auto

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.features import REGULAR_LAYOUTS, Feature
from dmg_dist.circuits.groups import ORTHOGONAL
from dmg_dist.errors import InputError
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import DOPANT, ENTROPY, STATE, UNITARY
from dmg_dist.records.cost import Cost, spoken_bytes, spoken_seconds
from dmg_dist.records.exact import ExactStatus, NoAnswer
from dmg_dist.theory.dispatch.context import law_excesses
from dmg_dist.theory.dispatch.nearest import nearest_in_reach
from dmg_dist.theory.dispatch.parts import Part
from dmg_dist.theory.dispatch.registry import is_beyond_known_depth, solvers_for
from dmg_dist.theory.dispatch.stand_ins import simplest_form
from dmg_dist.theory.solver import UnsolvedMean, lacks_room

_OTHER_COPIES = (2, 3, 4)
# These are worth a row even without a value, for the laws and limits that stand beside it.
_WITH_LIMITS = (UNITARY, STATE, ENTROPY)
_UNREAD_LAYERS = (
    "circuit: the function's layers were not seen to repeat, and this point needs more of them "
    "than were read. Ask for a smaller t, or give layers that repeat."
)
_FAST_CIRCUITS = (
    "They take a repeated layer of two-mode Haar matchgates and dopants, or a layer that has a "
    "Haar matchgate on all modes before and after each dopant."
)
_IN_A_SECTOR = (
    " In group U, theory takes two copies: of global circuits of one species from a bit string, of "
    "a few modes, and of the first layers of a chain."
)


class _Cause(Enum):
    """What keeps every solver from a point. Changing the group, copies or input would help."""

    COST = auto()
    DOPANT_WIDTH = auto()
    GROUP = auto()
    COPIES = auto()
    INPUT_STATE = auto()
    NO_METHOD = auto()


def check_answerable(parts: Sequence[Part]) -> None:
    """Raise InputError if not one point would get a value, or at least its limits."""
    if any(part.assignment for part in parts):
        return
    for part in parts:
        if part.case.quantity in _WITH_LIMITS:
            answers = (unanswered(part.case, point, part.budget) for point in part.points)
            refused = (ExactStatus.TOO_COSTLY, ExactStatus.DOPANT_TOO_WIDE, ExactStatus.IMPOSSIBLE)
            if any(answer.status not in refused for answer in answers):
                return
    raise InputError(unanswered(parts[0].case, parts[0].points[0], parts[0].budget).note)


def unanswered(case: Case, point: Point, budget: Cost) -> NoAnswer:
    """Explain a point that no solver took. A mean still has its Haar value."""
    if is_beyond_known_depth(case, point):
        return NoAnswer(ExactStatus.IMPOSSIBLE, _UNREAD_LAYERS)
    case, point = simplest_form(case, point)
    cause, note = _cause_and_note(case, point, budget)
    unsupported = _unsupported(case, point)
    note += unsupported
    if cause == _Cause.DOPANT_WIDTH:
        return NoAnswer(ExactStatus.DOPANT_TOO_WIDE, note)
    status = ExactStatus.TOO_COSTLY if cause == _Cause.COST else ExactStatus.NO_EXACT_SOLVER
    # Off the global protocol, an exact value is out of reach for all but a few qubits.
    too_large = cause == _Cause.COST and case.ensemble.is_global
    has_remedy = too_large or cause in (_Cause.GROUP, _Cause.INPUT_STATE)
    has_remedy |= bool(unsupported) and case.quantity != ENTROPY
    if case.quantity in _WITH_LIMITS and not has_remedy:
        status, note = _only_limits(case, point)
    if case.ensemble.lattice and status != ExactStatus.NO_EXACT_VALUE and case.quantity.sampled:
        note += f" {nearest_in_reach(case, point)}"
    if (limit := case.haar_value(point)) is None:
        return NoAnswer(status, note)
    is_entropy = case.quantity == ENTROPY
    page = (
        case.haar_mean(point._replace(observable="von_neumann")).to_float() if is_entropy else None
    )
    return UnsolvedMean(status, note, limit.to_float(), page)


def _unsupported(case: Case, point: Point) -> str:
    """Return the sentences that name what keeps the fast solvers from a circuit, if anything."""
    ensemble = case.ensemble
    if ensemble.sector:
        return _IN_A_SECTOR
    if ensemble.features & REGULAR_LAYOUTS:
        return ""
    if not ensemble.floquet:
        return f" The fast solvers do not take {ensemble.features.in_words()}. {_FAST_CIRCUITS}"
    redrawn = replace(case, ensemble=replace(ensemble, floquet=False))
    fix = " Leave floquet out." if solvers_for(redrawn, point) else ""
    return f" The solvers do not take {Feature.FLOQUET.in_words()}.{fix}"


def _only_limits(case: Case, point: Point) -> tuple[ExactStatus, str]:
    """Return the status and note of a row that is left with its laws and limits."""
    if case.quantity == ENTROPY:
        note = "The mean entropy depends on all moments of the ensemble."
        return ExactStatus.NO_EXACT_VALUE, note
    what = DOPANT if case.ensemble.is_global else "ensemble"
    has_number = point.t and law_excesses(case, point.k or 2, [point.t])[0] is not None
    law = "; see continuum_excess" if has_number else ""
    note = f"No exact method covers this {what} at k = {point.k}{law}."
    return ExactStatus.NO_EXACT_SOLVER, note


def _cause_and_note(case: Case, point: Point, budget: Cost) -> tuple[_Cause, str]:
    """Name only remedies that a solver does cover. The note starts with the key to change."""
    ensemble, quantity = case.ensemble, case.quantity
    n, dopant = ensemble.n, ensemble.dopant
    if solvers := solvers_for(case, point):
        cost = min(solver.cost(case, [point]) for solver in solvers)
        return _Cause.COST, _too_costly(case, cost, budget)
    if lacks_room(case, point):
        note = f"t: {dopant.name} needs {dopant.qubits} qubits, so n = {n} has t = 0 only."
        return _Cause.DOPANT_WIDTH, note
    fills_system = ensemble.is_global and n == dopant.qubits
    if fills_system and solvers_for(
        replace(case, ensemble=replace(ensemble, group=ORTHOGONAL)), point
    ):
        return _Cause.GROUP, (
            f"group: {dopant.name} covers all {n} qubits, so it can treat the two parity sectors "
            "differently, and SO does not follow from O. Use group O, or a larger n."
        )
    copies = [k for k in _OTHER_COPIES if point.k and solvers_for(case, point._replace(k=k))]
    if copies:
        return _Cause.COPIES, (
            f"k: no exact method gives {quantity} at k = {point.k} for this ensemble. "
            f"It is known for k = {', '.join(map(str, copies))}."
        )
    if not case.from_vacuum and solvers_for(replace(case, input_state=None), point):
        note = f"state: this {quantity} is exact only from the vacuum. Leave state out."
        return _Cause.INPUT_STATE, note
    return _Cause.NO_METHOD, _no_method(case, point)


def _too_costly(case: Case, cost: Cost, budget: Cost) -> str:
    fits_alone = cost.seconds <= budget.seconds and cost.bytes <= budget.bytes
    fix = "Ask for fewer points at a time." if fits_alone else "Ask for a smaller n."
    return (
        f"n: the exact {case.quantity} at n = {case.ensemble.n} would take about "
        f"{spoken_seconds(cost.seconds)} and {spoken_bytes(cost.bytes)}; the limits for all its "
        f"points are {spoken_seconds(budget.seconds)} and {spoken_bytes(budget.bytes)}. {fix}"
    )


def _no_method(case: Case, point: Point) -> str:
    ensemble, quantity = case.ensemble, case.quantity
    n, dopant = ensemble.n, ensemble.dopant
    if ensemble.is_global:
        return f"quantity: no exact method gives {quantity} for {dopant.name} at n = {n}."
    if ensemble.floquet or "circuit" in ensemble.protocol.job_keys():
        key = "floquet" if ensemble.floquet else "circuit"
        return f"{key}: no exact method gives {quantity} for these circuits at n = {n}."
    other = Ensemble(n, dopant=dopant, group=ensemble.group, particles=ensemble.particles)
    as_global = replace(case, ensemble=other)
    fix = " Use protocol global." if solvers_for(as_global, point) else ""
    return (
        f"protocol: no exact method gives {quantity} for the {ensemble.protocol.name} protocol "
        f"with this dopant at n = {n}.{fix}"
    )
