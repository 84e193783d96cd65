"""The depths at which the distance from Haar falls to epsilon: mixing and design times."""

import math
from dataclasses import dataclass

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.job.case import Case
from dmg_dist.records.exact import NoAnswer
from dmg_dist.records.record import Record
from dmg_dist.theory.global_.two_copy import bounds, worst_case
from dmg_dist.theory.global_.two_copy.bounds import Bounds
from dmg_dist.theory.global_.two_copy.chain import vacuum_chain
from dmg_dist.theory.global_.two_copy.convergence import obstacle, slowest_modes
from dmg_dist.theory.global_.two_copy.flows import diffusion_constant, is_reversible
from dmg_dist.theory.global_.two_copy.output_bridge import (
    log_relative_error,
    log_total_variation,
    output_density,
)
from dmg_dist.theory.limits import continuum


@dataclass(frozen=True)
class StateTimeLimits(Record):
    """When the trace distance of a state falls to epsilon, for many qubits.

    Attributes:
        state_continuum: From the continuum law of the trace distance.
        state_asymptote: Its leading term for small epsilon, Eq. (103).
    """

    state_continuum: float
    state_asymptote: float


@dataclass(frozen=True)
class MixingTimeBounds(Record):
    """What to compare a mixing time with.

    Attributes:
        from_gap: The bounds that the gap gives.
        statistic_bound: The lower bound of Eq. (74), for SWAP on at least nine qubits.
        asymptote: (n / 2 C_A) ln n, which is the leading term of Eq. (74) for SWAP.
    """

    from_gap: Bounds
    statistic_bound: int | None
    asymptote: float


@dataclass(frozen=True)
class DesignTimeBounds(Record):
    """What to compare a design time with.

    Attributes:
        from_gap: The bounds that the gap gives, from Eqs. (80) and (83).
        mixing_bound: The mixing time at epsilon / 2, a lower bound by Eq. (85).
        conjecture: (n / C_A) ln(n / epsilon), which scales as Eq. (87) conjectures.
    """

    from_gap: Bounds
    mixing_bound: int | None
    conjecture: float


@dataclass(frozen=True)
class MixingTime(Record):
    """The least depth at which the total variation is at most epsilon; None if there is none.

    Attributes:
        obstacle: Why `value` is None, if the reason is known.
        value: From the worst start in any block, Eq. (73).
        state_value: From the input state, where total variation is trace distance, Eq. (41).
        state_limits: What `state_value` tends to from the vacuum; None for a Gaussian dopant.
        bounds: What to compare `value` with, if the chain has a gap.
    """

    obstacle: NoAnswer | None
    value: int | None
    state_value: int | None
    state_limits: StateTimeLimits | None
    bounds: MixingTimeBounds | None


@dataclass(frozen=True)
class DesignTime(Record):
    """The least depth that makes an approximate 2-design (Sec. V); None if there is none.

    Attributes:
        obstacle: Why `value` is None, if the reason is known.
        value: A unitary design in relative error, Eq. (78).
        state_value: A state design in trace distance, Eq. (41).
        state_relative_value: A state design in relative error, Eq. (45).
        state_limits: What `state_value` tends to from the vacuum; None for a Gaussian dopant.
        bounds: What to compare `value` with, if the chain has a gap.
    """

    obstacle: NoAnswer | None
    value: int | None
    state_value: int | None
    state_relative_value: int | None
    state_limits: StateTimeLimits | None
    bounds: DesignTimeBounds | None


def mixing_times(case: Case, epsilon: float) -> MixingTime:
    """Return when the total variation falls to epsilon, from the worst start and the input."""
    ensemble, targets = case.ensemble, [(log_total_variation, epsilon)]
    (worst,) = worst_case.worst_times(ensemble, targets)
    (state,) = worst_case.first_times(output_density(case, vacuum_chain(ensemble)), targets)
    limits = _state_limits(case, epsilon)
    if reason := obstacle(ensemble):
        return MixingTime(reason if worst is None else None, worst, state, limits, None)
    reversible = is_reversible(ensemble.dopant)
    known = MixingTimeBounds(
        from_gap=bounds.mixing_time_bounds(slowest_modes(ensemble), epsilon, reversible=reversible),
        statistic_bound=bounds.statistic_bound(ensemble, epsilon),
        asymptote=_relaxation_time(ensemble) * math.log(ensemble.n) / 2,
    )
    return MixingTime(None, worst, state, limits, known)


def design_times(case: Case, epsilon: float) -> DesignTime:
    """Return when the circuits, and the states they prepare, become 2-designs to within epsilon."""
    ensemble, relative = case.ensemble, (log_relative_error, epsilon)
    targets = [(log_total_variation, epsilon / 2), relative]
    mixing, unitary = worst_case.worst_times(ensemble, targets)
    state, state_relative = worst_case.first_times(
        output_density(case, vacuum_chain(ensemble)), [(log_total_variation, epsilon), relative]
    )
    limits = _state_limits(case, epsilon)
    if reason := obstacle(ensemble):
        shown = reason if unitary is None else None
        return DesignTime(shown, unitary, state, state_relative, limits, None)
    reversible = is_reversible(ensemble.dopant)
    known = DesignTimeBounds(
        from_gap=bounds.design_time_bounds(slowest_modes(ensemble), epsilon, reversible=reversible),
        mixing_bound=mixing,
        conjecture=_relaxation_time(ensemble) * (math.log(ensemble.n) - math.log(epsilon)),
    )
    return DesignTime(None, unitary, state, state_relative, limits, known)


def _state_limits(case: Case, epsilon: float) -> StateTimeLimits | None:
    if case.ensemble.dopant.is_gaussian or not case.from_vacuum:
        return None
    unit = _relaxation_time(case.ensemble)
    return StateTimeLimits(
        unit * continuum.state_design_time(epsilon), -unit * math.log(epsilon) / 2
    )


def _relaxation_time(ensemble: Ensemble) -> float:
    return ensemble.n / diffusion_constant(ensemble.dopant)
