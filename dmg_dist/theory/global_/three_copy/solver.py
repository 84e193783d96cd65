"""The three-copy solver: which points it covers, what they cost, and their answers."""

from collections.abc import Sequence

from dmg_dist.circuits.features import Feature
from dmg_dist.circuits.groups import MOST_GAUSSIAN_QUBITS, ORTHOGONAL
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import GAP, PARTICIPATION, SPECTRUM, STATE, UNITARY
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.records.cost import Cost
from dmg_dist.records.exact import ExactMean
from dmg_dist.records.record import Record
from dmg_dist.theory.global_.levels import (
    DEFAULT_LEVELS,
    DecayLevel,
    dopant_is_idle,
    gap_answer,
    spectrum_answers,
)
from dmg_dist.theory.global_.three_copy import costs
from dmg_dist.theory.global_.three_copy.colour_chain import Region, follows_colour_chain
from dmg_dist.theory.global_.three_copy.transfer import ThreeCopyTransfer
from dmg_dist.theory.global_.two_copy import obstacle

SUPPORTS = Feature.GLOBAL

# Building the local generator takes one step for each pair of non-zero monomial overlaps. This
# limit on their number admits any gate on five qubits.
_MOST_OVERLAPS = 16**5 // 2


def covers(case: Case, point: Point) -> bool:
    """Say whether the colour chain gives the exact answer, whatever it costs.

    Potentials at t = 0, of Gaussian dopants and of states on up to three qubits have closed forms,
    which another solver gives.
    """
    ensemble, quantity = case.ensemble, case.quantity
    if point.k != 3 or not ensemble.is_global:
        return False
    if quantity in (GAP, SPECTRUM) and dopant_is_idle(case.ensemble):
        return True
    of_states = quantity in (STATE, PARTICIPATION) and ensemble.n > MOST_GAUSSIAN_QUBITS
    doped = bool(point.t) and (quantity == UNITARY or of_states)
    return (
        (doped or quantity in (GAP, SPECTRUM))
        and follows_colour_chain(ensemble)
        and not ensemble.dopant.is_gaussian
        and ThreeCopyTransfer(ensemble).monomial_overlaps <= _MOST_OVERLAPS
    )


def cost(case: Case, points: Sequence[Point]) -> Cost:
    """Estimate one call of `solve`."""
    transfer = ThreeCopyTransfer(case.ensemble)
    if dopant_is_idle(case.ensemble):
        return Cost(1e-3, 1e6)
    if case.quantity in (GAP, SPECTRUM):
        return costs.levels_cost(transfer, max(_levels(case, point) for point in points))
    if case.quantity == PARTICIPATION:
        return costs.state_cost(transfer, sorted({max(t // 2, 1) for t in _depths(points)}))
    estimate = costs.unitary_cost if case.quantity == UNITARY else costs.state_cost
    return estimate(transfer, _depths(points))


def solve(case: Case, points: Sequence[Point]) -> list[list[Record]]:
    """Return one answer for each point, or one for each level of a spectrum."""
    if case.quantity == GAP:
        return [[_gap(case)] for _ in points]
    if case.quantity == SPECTRUM:
        counts = [_levels(case, point) for point in points]
        levels = _spectrum(case, max(counts))
        return [levels[:count] for count in counts]
    from dmg_dist.theory.global_.three_copy import state, unitary

    transfer, haar = ThreeCopyTransfer(case.ensemble), case.haar_mean(points[0])
    if case.quantity == PARTICIPATION:
        excesses = state.participation_excesses(transfer, _depths(points))
        return [[ExactMean(haar, excesses[point.t or 0])] for point in points]
    method = unitary if case.quantity == UNITARY else state
    logs = method.log_excesses(transfer, _depths(points))
    return [[ExactMean(haar, Scaled.from_log(logs[point.t]))] for point in points]


def _depths(points: Sequence[Point]) -> list[int]:
    return sorted({point.t or 0 for point in points})


def _levels(case: Case, point: Point) -> int:
    return 2 if case.quantity == GAP else point.levels or DEFAULT_LEVELS


def _gap(case: Case) -> Record:
    """Return the gap, or why there is none. Any obstacle to two copies also stops three."""
    from dmg_dist.theory.global_.three_copy.spectrum import slowest_levels

    if reason := obstacle(case.ensemble):
        return reason
    levels = slowest_levels(ThreeCopyTransfer(case.ensemble), 2)
    return gap_answer(levels, 3, ORTHOGONAL.unitary_potential(case.ensemble.n, 3).to_float())


def _spectrum(case: Case, count: int) -> list[Record]:
    from dmg_dist.theory.global_.three_copy.spectrum import slowest_levels

    ensemble = case.ensemble
    if ensemble.n < ensemble.dopant.qubits and (reason := obstacle(ensemble)):
        return [reason]
    if ensemble.dopant.is_gaussian:
        levels = [DecayLevel(0, Region(ensemble.n).size)]
    else:
        levels = slowest_levels(ThreeCopyTransfer(ensemble), count)
    return spectrum_answers(levels)
