"""Two copies of the evolved vacuum: the distribution p_t on nu of Eq. (31), which starts at 0.

pi is the Haar distribution, and a density is p_t / pi.
"""

import math
from collections.abc import Sequence

import numpy as np

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.numerics.arrays import Integers, log_sum
from dmg_dist.numerics.scaled import Scaled, ScaledArray
from dmg_dist.theory.two_copy.chain import Chain, vacuum_chain
from dmg_dist.theory.two_copy.evolution import ChainEvolution
from dmg_dist.theory.two_copy.flows import diffusion_constant


def densities_from(chain: Chain, starts: Integers, *, centred: bool = True) -> ChainEvolution:
    """Return the evolution of p_t / pi - 1, or of p_t / pi, from each of the given sites."""
    at_start = starts[:, None] == np.arange(len(chain))
    spikes = ScaledArray.from_log(np.where(at_start, -chain.log_stationary, -np.inf))
    return ChainEvolution(chain.reverse, spikes, centred=centred)


def vacuum_density(chain: Chain, *, centred: bool = True) -> ChainEvolution:
    """Return `densities_from` the last site of a vacuum chain, which is nu = 0."""
    return densities_from(chain, np.array([len(chain) - 1]), centred=centred)


def bulk_chain(ensemble: Ensemble, depth: float) -> Chain:
    """Return the vacuum's chain, without tails that add under e^-80 of the excess at `depth`."""
    decay = 4 * diffusion_constant(ensemble.dopant) * depth / ensemble.n
    return vacuum_chain(ensemble, math.sqrt(2 * (80 + 1.5 * decay)))


def state_excesses(ensemble: Ensemble, depths: Sequence[int]) -> dict[int, Scaled]:
    """Return S_2 / Haar - 1 = sum_nu pi (p_t / pi - 1)^2 at each depth, Eq. (42)."""
    chain = bulk_chain(ensemble, max(depths))
    return {
        t: Scaled.from_log(log_sum(2 * deviation.log_size() + chain.log_stationary).item())
        for t, deviation in vacuum_density(chain).at(depths)
    }


def log_total_variation(chain: Chain, deviations: ScaledArray) -> float:
    """Return ln of the largest sum_nu |p_t - pi| / 2 among the starts, Eqs. (41) and (73)."""
    return float(deviations.log_mean_size(chain.log_stationary).max()) - math.log(2)


def log_relative_error(chain: Chain, deviations: ScaledArray) -> float:
    """Return ln of the largest |p_t / pi - 1| among the starts and sites, Eq. (78)."""
    return float(deviations.log_size().max())
