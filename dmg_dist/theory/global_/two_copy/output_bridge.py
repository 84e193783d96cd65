"""Two copies of the output state: the distribution p_t on nu of Eq. (31).

The vacuum starts at nu = 0. pi is the Haar distribution, and a density is p_t / pi.
"""

import math
from collections.abc import Sequence

import numpy as np

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.job.case import Case
from dmg_dist.numerics.arrays import Integers, log_sum
from dmg_dist.numerics.scaled import Scaled, ScaledArray
from dmg_dist.theory.global_.two_copy import input_counts
from dmg_dist.theory.global_.two_copy.chain import Chain, vacuum_chain
from dmg_dist.theory.global_.two_copy.evolution import ChainEvolution
from dmg_dist.theory.global_.two_copy.flows import diffusion_constant


def densities_from(chain: Chain, starts: Integers) -> ChainEvolution:
    """Return the evolution of p_t / pi - 1 from each of the given sites."""
    at_start = starts[:, None] == np.arange(len(chain))
    spikes = ScaledArray.from_log(np.where(at_start, -chain.log_stationary, -np.inf))
    return ChainEvolution(chain.reverse, spikes)


def output_density(case: Case, chain: Chain, *, centred: bool = True) -> ChainEvolution:
    """Return that from the input, or p_t / pi if not `centred`. The last site must be nu = 0."""
    is_whole = len(chain) > chain.n // 4
    floor = -math.inf if is_whole else 2 * float(chain.log_stationary[0])
    log_chances = np.full(len(chain), -np.inf)
    given = input_counts.log_bridge(case, floor)[: len(chain)]
    log_chances[: len(given)] = given
    start = ScaledArray.from_log((log_chances[::-1] - chain.log_stationary)[None])
    return ChainEvolution(chain.reverse, start, centred=centred)


def bulk_chain(ensemble: Ensemble, depth: float) -> Chain:
    """Return the vacuum's chain, without tails that add under e^-80 of the excess at `depth`."""
    return vacuum_chain(ensemble, math.sqrt(-2 * _log_tail(ensemble, depth)))


def input_chain(case: Case, depth: float) -> Chain:
    """Return `bulk_chain`, widened until the tails of the input are as small."""
    ensemble, floor = case.ensemble, _log_tail(case.ensemble, depth)
    farthest_nu = 8 * (len(input_counts.log_bridge(case, floor)) - 1)
    return vacuum_chain(
        ensemble, max(math.sqrt(-2 * floor), farthest_nu / math.sqrt(2 * ensemble.n))
    )


def state_excesses(case: Case, depths: Sequence[int]) -> dict[int, Scaled]:
    """Return S_2 / Haar - 1 = sum_nu pi (p_t / pi - 1)^2 at each depth, Eq. (42)."""
    chain = input_chain(case, max(depths))
    return {
        t: Scaled.from_log(log_sum(2 * deviation.log_size() + chain.log_stationary).item())
        for t, deviation in output_density(case, chain).at(depths)
    }


def log_total_variation(chain: Chain, deviations: ScaledArray) -> float:
    """Return ln of the largest sum_nu |p_t - pi| / 2 among the starts, Eqs. (41) and (73)."""
    return float(deviations.log_mean_size(chain.log_stationary).max()) - math.log(2)


def log_relative_error(chain: Chain, deviations: ScaledArray) -> float:
    """Return ln of the largest |p_t / pi - 1| among the starts and sites, Eq. (78)."""
    return float(deviations.log_size().max())


def _log_tail(ensemble: Ensemble, depth: float) -> float:
    """Return ln of a probability that is negligible beside the excess at `depth`."""
    return -80 - 6 * diffusion_constant(ensemble.dopant) * depth / ensemble.n
