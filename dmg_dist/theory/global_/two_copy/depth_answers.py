"""The answers that depend on the depth: frame potentials, properties and distances from Haar."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import UNITARY
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.records.exact import ExactDistance, ExactMean
from dmg_dist.records.record import Record
from dmg_dist.theory.global_.two_copy import convergence, output_bridge, worst_case
from dmg_dist.theory.global_.two_copy.bounds import RelativeErrorBounds, relative_error_bounds
from dmg_dist.theory.global_.two_copy.chain import vacuum_chain
from dmg_dist.theory.global_.two_copy.flows import diffusion_constant, is_reversible
from dmg_dist.theory.global_.two_copy.output_bridge import output_density
from dmg_dist.theory.global_.two_copy.output_weights import Wanted, differences
from dmg_dist.theory.global_.two_copy.unitary import unitary_excesses
from dmg_dist.theory.limits import continuum
from dmg_dist.theory.transfer.sums import mean_from_difference, two_copy_form


@dataclass(frozen=True)
class RelativeError(Record):
    """The least epsilon for which the ensemble is a 2-design in relative error.

    Attributes:
        value: As a unitary design, Eq. (78).
        state_value: As a state design from the input, Eq. (45).
        bounds: The bounds on `value`, if the chain has a gap.
    """

    value: Scaled
    state_value: Scaled
    bounds: RelativeErrorBounds | None


@dataclass(frozen=True)
class AdditiveError(Record):
    """The least epsilon for which the ensemble is a 2-design in additive error.

    Attributes:
        value: As a unitary design: the diamond norm of Eq. (8).
        state_value: As a state design from the input: the trace distance of Eq. (10).
    """

    value: Scaled
    state_value: Scaled


@dataclass(frozen=True)
class BridgeProbability(Record):
    """One entry of the distribution of the bridge eigenvalue in two copies of the output state.

    Attributes:
        nu: The eigenvalue of the bridge operator, Eq. (25).
        value: p_t(nu), Eq. (31).
        haar: p_H(nu), Eq. (38).
        excess: value / haar - 1, if a double can hold it.
        continuum: The Gaussian of Eq. (53); None until the chain has moved, and for
            another input than the vacuum.
    """

    nu: int
    value: Scaled
    haar: Scaled
    excess: float | None
    continuum: float | None


def depths_of(points: Sequence[Point]) -> list[int]:
    """Return the depth of each point, in order."""
    return [point.t or 0 for point in points]


def frame_potentials(case: Case, points: Sequence[Point]) -> list[list[Record]]:
    """Return the unitary or the state 2-frame potential of each point."""
    if case.quantity == UNITARY:
        found = unitary_excesses(case.ensemble, depths_of(points))
    elif case.from_vacuum:
        found = output_bridge.state_excesses(case, depths_of(points))
    else:
        # An input's weights are cheaper to find than its bridge distribution.
        sums = differences(case, wanted_sums(case, points))
        found = {t: excess for (t, _), excess in sums.items()}
    return [[ExactMean(case.haar_mean(point), found[point.t or 0])] for point in points]


def property_means(case: Case, points: Sequence[Point]) -> list[list[Record]]:
    """Return the mean of a property of the output state, such as the purity of Eq. (122)."""
    found = differences(case, wanted_sums(case, points))
    return [
        [mean_from_difference(case, p, found[p.t or 0, two_copy_form(case, p)])] for p in points
    ]


def wanted_sums(case: Case, points: Sequence[Point]) -> Wanted:
    """Return the sums over monomials that these points need, by depth."""
    wanted = defaultdict(list)
    for point in points:
        wanted[point.t or 0].append(two_copy_form(case, point))
    return wanted


def trace_distances(case: Case, points: Sequence[Point]) -> list[list[Record]]:
    """Return the trace distance of two copies of the state from Haar at each point, Eq. (41)."""
    depths = depths_of(points)
    chain = output_bridge.input_chain(case, max(depths))
    found = {
        t: ExactDistance(Scaled.from_log(output_bridge.log_total_variation(chain, deviation)))
        for t, deviation in output_density(case, chain).at(depths)
    }
    return [[found[t]] for t in depths]


def relative_errors(case: Case, points: Sequence[Point]) -> list[list[Record]]:
    """Return the `RelativeError` of each point."""
    ensemble, depths = case.ensemble, depths_of(points)
    chain, reversible = vacuum_chain(ensemble), is_reversible(ensemble.dopant)
    unitary = worst_case.log_distances(ensemble, output_bridge.log_relative_error, depths)
    modes = None if convergence.obstacle(ensemble) else convergence.slowest_modes(ensemble)
    found = {
        t: RelativeError(
            Scaled.from_log(unitary[t]),
            Scaled.from_log(output_bridge.log_relative_error(chain, deviation)),
            relative_error_bounds(modes, t, reversible=reversible) if modes else None,
        )
        for t, deviation in output_density(case, chain).at(depths)
    }
    return [[found[t]] for t in depths]


def additive_errors(case: Case, points: Sequence[Point]) -> list[list[Record]]:
    """Return the `AdditiveError` of each point.

    The average measures nu and prepares a state for the new nu. So its diamond norm from Haar is
    twice the total variation from the worst start, Eq. (73).
    """
    depths, chain = depths_of(points), vacuum_chain(case.ensemble)
    worst = worst_case.log_distances(case.ensemble, output_bridge.log_total_variation, depths)
    found = {
        t: AdditiveError(
            Scaled.from_log(worst[t] + math.log(2)),
            Scaled.from_log(output_bridge.log_total_variation(chain, deviation)),
        )
        for t, deviation in output_density(case, chain).at(depths)
    }
    return [[found[t]] for t in depths]


def distributions(case: Case, points: Sequence[Point]) -> list[list[Record]]:
    """Return a `BridgeProbability` for each nu at each point.

    The chain is evolved twice: p_t / pi is precise in the tails, and p_t / pi - 1 at late times.
    """
    n, depths, chain = case.ensemble.n, depths_of(points), vacuum_chain(case.ensemble)
    unfolded = np.concatenate([np.arange(len(chain)), np.arange(len(chain) - 1)[::-1]])
    nu = 8 * (np.arange(len(unfolded)) - len(chain) + 1)
    log_haar = chain.log_stationary[unfolded] - math.log(2) * (nu != 0)
    densities = dict(output_density(case, chain, centred=False).at(depths))
    found: dict[int, list[Record]] = {}
    for t, deviation in output_density(case, chain).at(depths):
        s, excesses = diffusion_constant(case.ensemble.dopant) * t / n, deviation.scalars()
        has_law = s and case.from_vacuum
        limits = continuum.bridge_distribution(n, nu.astype(float), s).tolist() if has_law else None
        log_chances = densities[t].log_size()[0, unfolded] + log_haar
        found[t] = [
            BridgeProbability(
                nu=int(nu[row]),
                value=Scaled.from_log(min(float(log_chances[row]), 0.0)),
                haar=Scaled.from_log(float(log_haar[row])),
                excess=excesses[site].to_float(),
                continuum=limits[row] if limits else None,
            )
            for row, site in enumerate(unfolded)
        ]
    return [found[t] for t in depths]
