"""The late excess at any number of copies, from that of two.

Late on, each of the k(k-1)/2 pairs of copies relaxes by itself, so value / Haar at k copies is that
power of its two-copy value. The two-copy value is exact where that is cheap, and otherwise comes
from the light monomials.
"""

import math
from collections.abc import Sequence

from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import STATE, UNITARY
from dmg_dist.job.quantities.frame_potentials import FramePotential
from dmg_dist.records.cost import Cost
from dmg_dist.records.exact import ExactMean
from dmg_dist.theory.dispatch.registry import affordable_assignments
from dmg_dist.theory.dispatch.stand_ins import Route
from dmg_dist.theory.lattice.law.ensembles import lattice_law
from dmg_dist.theory.lattice.law.modes import log_action_of
from dmg_dist.theory.lattice.law.validity import law_holds
from dmg_dist.theory.lattice.law.walls import wall_share
from dmg_dist.theory.lattice.light.error_terms import error_terms
from dmg_dist.theory.lattice.light.series import Bracket, light_monomials
from dmg_dist.theory.lattice.light.truncation import has_truncation, is_calibrated, truncation_of

# An exact two-copy value is preferred while one depth takes no more than this.
_EXACT_BUDGET = Cost(10.0, 2.0**30)
_SECONDS_PER_DEPTH = 0.01
# Pairs that share a copy disturb each other by this many times the action over n, for each copy
# beyond the second. For states it is the root of the action, since three pairs can form a triangle.
_SHARED_COPY = 3.0
# Finite parity sectors add this many times 2^-n.
_FINITE_SECTOR = 8.0


def covers(case: Case, k: int, t: int) -> bool:
    """Say whether the power holds here, and there is a two-copy value to start from."""
    ensemble, quantity = case.ensemble, case.quantity
    if not (isinstance(quantity, FramePotential) and case.from_vacuum):
        return False
    # Glued circuits keep an excess from the joints of their blocks, which follows no such power.
    if not (
        (ensemble.is_global or is_calibrated(ensemble)) and law_holds(ensemble, quantity, k, t)
    ):
        return False
    return has_truncation(ensemble) or exact_solver(case, t) is not None


def cost(case: Case, depths: Sequence[int]) -> Cost:
    """Estimate `log_actions`."""
    if solver := exact_solver(case, max(depths)):
        return solver.cost(case, [Point(t=t, k=2) for t in depths])
    if not has_truncation(case.ensemble):
        parts = [
            solver.cost(case, [Point(t=t, k=2)])
            for t in depths
            if (solver := exact_solver(case, t))
        ]
    else:
        parities = (1, 2) if case.quantity == STATE else (1,)
        parts = [truncation_of(case.ensemble, lightest).cost for lightest in parities]
    seconds = sum(part.seconds for part in parts) + _SECONDS_PER_DEPTH * len(depths)
    return Cost(seconds, max((part.bytes for part in parts), default=0.0))


def exact_solver(case: Case, t: int) -> Route | None:
    """Return the solver of the exact two-copy value, if that is cheap."""
    offers = affordable_assignments(case, [Point(t=t, k=2)], _EXACT_BUDGET)
    return offers[0].solver if offers else None


def log_actions(case: Case, depths: Sequence[int]) -> dict[int, Bracket | None]:
    """Return ln of ln(value / Haar) at two copies, for each depth.

    Its error includes the domain walls, which the light monomials miss and which follow no power.
    """
    assert isinstance(case.quantity, FramePotential)
    majoranas = case.quantity.slow_majoranas
    found: dict[int, Bracket | None] = {}
    solvers = {t: exact_solver(case, t) for t in depths}
    for solver in dict.fromkeys(filter(None, solvers.values())):
        own = [t for t in solvers if solvers[t] is solver]
        answers = solver.solve(case, [Point(t=t, k=2) for t in own])
        for t, (answer, *_) in zip(own, answers, strict=True):
            log10 = answer.excess.log10() if isinstance(answer, ExactMean) else None
            if log10 is not None:
                found[t] = Bracket(log_action_of(log10 * math.log(10)), 0.0)
    for t in solvers.keys() - found.keys():
        light = light_monomials(case.ensemble) if has_truncation(case.ensemble) else None
        found[t] = light.log_action(case.quantity, t) if light else None
    return {
        t: each and Bracket(each.value, each.error + wall_share(case.ensemble, majoranas, t))
        for t, each in found.items()
    }


def for_each_pair(case: Case, k: int, two_copy: Bracket) -> Bracket:
    """Add the error of giving each pair of k copies the action of two."""
    ensemble = case.ensemble
    crowding = 1 / ensemble.n
    if ensemble.lattice and math.isfinite(lattice_law(ensemble).decay):
        errors = error_terms(ensemble)
        crowding = max(crowding, errors.concentration, errors.binding / 2)
    size = math.exp(min(two_copy.value, 50) / (1 if case.quantity == UNITARY else 2))
    each = _SHARED_COPY * crowding * size * (1 + size)
    each += math.ldexp(_FINITE_SECTOR, -ensemble.n)
    return Bracket(two_copy.value, two_copy.error + (k - 2) * each)


def is_trusted(log_action: Bracket) -> bool:
    """Say whether the error is small: within e^(1/2), or late on within a fifth of the decay."""
    return log_action.error <= max(0.5, -0.2 * log_action.value)
