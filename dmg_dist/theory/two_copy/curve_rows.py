"""Rows of the quantities that depend on the depth."""

import math
from collections.abc import Sequence

import numpy as np

from dmg_dist.job.case import Case, Point
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.records.row import Row
from dmg_dist.theory import continuum
from dmg_dist.theory.fields import log_fields
from dmg_dist.theory.haar import haar_value, value_fields
from dmg_dist.theory.two_copy import bounds, convergence, times, vacuum
from dmg_dist.theory.two_copy.chain import vacuum_chain
from dmg_dist.theory.two_copy.local import diffusion_constant, is_reversible
from dmg_dist.theory.two_copy.unitary import unitary_excesses
from dmg_dist.theory.two_copy.weights import purity_excesses


def depths_of(points: Sequence[Point]) -> list[int]:
    return [point.t or 0 for point in points]


def potential_rows(case: Case, points: Sequence[Point]) -> list[list[Row]]:
    excesses = unitary_excesses if case.quantity == "unitary" else vacuum.state_excesses
    found = excesses(case.ensemble, depths_of(points))
    return [_against_haar(case, point, found[point.t or 0]) for point in points]


def purity_rows(case: Case, points: Sequence[Point]) -> list[list[Row]]:
    wanted = [(point.t or 0, point.cut or 0) for point in points]
    found = purity_excesses(case.ensemble, wanted)
    return [_against_haar(case, p, found[key]) for p, key in zip(points, wanted, strict=True)]


def trace_distance_rows(case: Case, points: Sequence[Point]) -> list[list[Row]]:
    depths = depths_of(points)
    chain = vacuum.bulk_chain(case.ensemble, max(depths))
    found = {
        t: log_fields("value", vacuum.log_total_variation(chain, deviation))
        for t, deviation in vacuum.vacuum_density(chain).at(depths)
    }
    return [[dict(found[t])] for t in depths]


def relative_error_rows(case: Case, points: Sequence[Point]) -> list[list[Row]]:
    ensemble, depths = case.ensemble, depths_of(points)
    chain, reversible = vacuum_chain(ensemble), is_reversible(ensemble.dopant)
    unitary = times.log_relative_errors(ensemble, depths)
    gap = None if convergence.obstacle(ensemble) else convergence.gap_of(ensemble)
    found = {
        t: {
            **log_fields("value", unitary[t]),
            **log_fields("state_value", vacuum.log_relative_error(chain, deviation)),
            **(bounds.relative_error_bounds(gap, t, reversible=reversible) if gap else {}),
        }
        for t, deviation in vacuum.vacuum_density(chain).at(depths)
    }
    return [[dict(found[t])] for t in depths]


def distribution_rows(case: Case, points: Sequence[Point]) -> list[list[Row]]:
    """Return a row for each nu. The density itself keeps the tails, its deviation late times."""
    n, depths, chain = case.ensemble.n, depths_of(points), vacuum_chain(case.ensemble)
    unfolded = np.concatenate([np.arange(len(chain)), np.arange(len(chain) - 1)[::-1]])
    nu = 8 * (np.arange(len(unfolded)) - len(chain) + 1)
    log_haar = chain.log_stationary[unfolded] - math.log(2) * (nu != 0)
    densities = dict(vacuum.vacuum_density(chain, centred=False).at(depths))
    found = {}
    for t, deviation in vacuum.vacuum_density(chain).at(depths):
        s, excesses = diffusion_constant(case.ensemble.dopant) * t / n, deviation.scalars()
        limits = (
            continuum.bridge_distribution(n, nu.astype(float), s).tolist()
            if s
            else [None] * len(nu)
        )
        log_chances = densities[t].log_size()[0, unfolded] + log_haar
        found[t] = [
            {
                "nu": int(nu[row]),
                **log_fields("value", min(float(log_chances[row]), 0.0)),
                **log_fields("haar", float(log_haar[row])),
                "excess": excesses[site].to_float(),
                "continuum": limits[row],
            }
            for row, site in enumerate(unfolded)
        ]
    return [found[t] for t in depths]


def _against_haar(case: Case, point: Point, excess: Scaled) -> list[Row]:
    reference = haar_value(case, point)
    assert reference is not None
    return [value_fields(reference, excess)]
