"""The answers that depend on the depth: frame potentials, purities and distances from Haar."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dmg_dist.job.case import Case, Point
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.records.exact import ExactDistance, ExactMean
from dmg_dist.records.record import Record
from dmg_dist.theory import continuum
from dmg_dist.theory.haar import haar_mean
from dmg_dist.theory.two_copy import convergence, vacuum, worst_case
from dmg_dist.theory.two_copy.bounds import RelativeErrorBounds, relative_error_bounds
from dmg_dist.theory.two_copy.chain import vacuum_chain
from dmg_dist.theory.two_copy.flows import diffusion_constant, is_reversible
from dmg_dist.theory.two_copy.unitary import unitary_excesses
from dmg_dist.theory.two_copy.weight_chain import purity_excesses


@dataclass(frozen=True)
class RelativeError(Record):
    """The least epsilon for which the ensemble is a 2-design in relative error.

    Attributes:
        value: As a unitary design, Eq. (78).
        state_value: As a state design from the vacuum, Eq. (45).
        bounds: The bounds on `value`, if the chain has a gap.
    """

    value: Scaled
    state_value: Scaled
    bounds: RelativeErrorBounds | None


@dataclass(frozen=True)
class BridgeProbability(Record):
    """One entry of the distribution of the bridge eigenvalue in two copies of the evolved vacuum.

    Attributes:
        nu: The eigenvalue of the bridge operator, Eq. (25).
        value: p_t(nu), Eq. (31).
        haar: p_H(nu), Eq. (38).
        excess: value / haar - 1, if a double can hold it.
        continuum: The Gaussian of Eq. (53); None until the chain has moved.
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
    excesses = unitary_excesses if case.quantity == "unitary" else vacuum.state_excesses
    found = excesses(case.ensemble, depths_of(points))
    return [[ExactMean(haar_mean(case, point), found[point.t or 0])] for point in points]


def purities(case: Case, points: Sequence[Point]) -> list[list[Record]]:
    """Return the mean purity of each point, Eq. (122)."""
    found = purity_excesses(case.ensemble, [(point.t or 0, point.cut or 0) for point in points])
    return [[ExactMean(haar_mean(case, p), found[p.t or 0, p.cut or 0])] for p in points]


def trace_distances(case: Case, points: Sequence[Point]) -> list[list[Record]]:
    """Return the trace distance of two copies of the state from Haar at each point, Eq. (41)."""
    depths = depths_of(points)
    chain = vacuum.bulk_chain(case.ensemble, max(depths))
    found = {
        t: ExactDistance(Scaled.from_log(vacuum.log_total_variation(chain, deviation)))
        for t, deviation in vacuum.vacuum_density(chain).at(depths)
    }
    return [[found[t]] for t in depths]


def relative_errors(case: Case, points: Sequence[Point]) -> list[list[Record]]:
    """Return the `RelativeError` of each point."""
    ensemble, depths = case.ensemble, depths_of(points)
    chain, reversible = vacuum_chain(ensemble), is_reversible(ensemble.dopant)
    unitary = worst_case.log_relative_errors(ensemble, depths)
    modes = None if convergence.obstacle(ensemble) else convergence.slowest_modes(ensemble)
    found = {
        t: RelativeError(
            Scaled.from_log(unitary[t]),
            Scaled.from_log(vacuum.log_relative_error(chain, deviation)),
            relative_error_bounds(modes, t, reversible=reversible) if modes else None,
        )
        for t, deviation in vacuum.vacuum_density(chain).at(depths)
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
    densities = dict(vacuum.vacuum_density(chain, centred=False).at(depths))
    found: dict[int, list[Record]] = {}
    for t, deviation in vacuum.vacuum_density(chain).at(depths):
        s, excesses = diffusion_constant(case.ensemble.dopant) * t / n, deviation.scalars()
        limits = continuum.bridge_distribution(n, nu.astype(float), s).tolist() if s else None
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
