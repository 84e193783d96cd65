"""Rows of the mixing time and the design times."""

import math

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.records.row import Row
from dmg_dist.theory import continuum
from dmg_dist.theory.two_copy import bounds, times
from dmg_dist.theory.two_copy.chain import vacuum_chain
from dmg_dist.theory.two_copy.convergence import gap_of, obstacle
from dmg_dist.theory.two_copy.local import diffusion_constant, is_reversible
from dmg_dist.theory.two_copy.vacuum import (
    log_relative_error,
    log_total_variation,
    vacuum_density,
)


def mixing_time_row(ensemble: Ensemble, epsilon: float) -> Row:
    """Return when the total variation from the worst start falls to epsilon."""
    targets = [(log_total_variation, epsilon)]
    (worst,) = times.worst_times(ensemble, targets)
    (state,) = times.first_times(vacuum_density(vacuum_chain(ensemble)), targets)
    row = {"value": worst, "state_value": state, **_state_limits(ensemble, epsilon)}
    if reason := obstacle(ensemble):
        return {**reason, **row} if worst is None else row
    reversible = is_reversible(ensemble.dopant)
    return {
        **row,
        **bounds.mixing_time_bounds(gap_of(ensemble), epsilon, reversible=reversible),
        "statistic_bound": bounds.statistic_bound(ensemble, epsilon),
        "asymptote": _relaxation_time(ensemble) * math.log(ensemble.n) / 2,
    }


def design_time_row(ensemble: Ensemble, epsilon: float) -> Row:
    """Return when the relative error as a unitary 2-design falls to epsilon."""
    relative = (log_relative_error, epsilon)
    reason = obstacle(ensemble)
    mixing, unitary = times.worst_times(ensemble, [(log_total_variation, epsilon / 2), relative])
    state, state_relative = times.first_times(
        vacuum_density(vacuum_chain(ensemble)), [(log_total_variation, epsilon), relative]
    )
    row = {
        "value": unitary,
        "state_value": state,
        "state_relative_value": state_relative,
        **_state_limits(ensemble, epsilon),
    }
    if reason:
        return {**reason, **row} if unitary is None else row
    reversible = is_reversible(ensemble.dopant)
    return {
        **row,
        **bounds.design_time_bounds(gap_of(ensemble), epsilon, reversible=reversible),
        "mixing_bound": mixing,
        "conjecture": _relaxation_time(ensemble) * (math.log(ensemble.n) - math.log(epsilon)),
    }


def _state_limits(ensemble: Ensemble, epsilon: float) -> Row:
    if ensemble.dopant.is_gaussian:
        return {}
    return {
        "state_continuum": _relaxation_time(ensemble) * continuum.state_design_time(epsilon),
        "state_asymptote": -_relaxation_time(ensemble) * math.log(epsilon) / 2,
    }


def _relaxation_time(ensemble: Ensemble) -> float:
    return ensemble.n / diffusion_constant(ensemble.dopant)
