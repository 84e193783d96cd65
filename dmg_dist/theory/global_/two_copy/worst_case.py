"""The worst case over starts and blocks: relative errors, mixing times and design times."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.errors import InputError
from dmg_dist.numerics.arrays import Integers
from dmg_dist.numerics.scaled import ScaledArray
from dmg_dist.records.cost import Cost
from dmg_dist.theory.global_.two_copy import costs
from dmg_dist.theory.global_.two_copy.chain import Chain, bridge_blocks
from dmg_dist.theory.global_.two_copy.evolution import (
    ChainEvolution,
    Stage,
    evolution_cost,
    is_dense,
    relaxation_steps,
)
from dmg_dist.theory.global_.two_copy.output_bridge import densities_from, log_relative_error

LogDistance = Callable[[Chain, ScaledArray], float]
# A distance from Haar, and the epsilon that it must fall to.
Target = tuple[LogDistance, float]

# In relaxation times. Dense powers resolve any rate that a gate in doubles can have, and stepping
# those down to a millionth of the usual gap.
_LONGEST_DENSE_SEARCH, _LONGEST_STEPPED_SEARCH = 10**32, 10**6


def design_time(ensemble: Ensemble, epsilon: float) -> int | None:
    """Return the least t with relative error at most epsilon as a unitary 2-design, if any."""
    return worst_times(ensemble, [(log_relative_error, epsilon)])[0]


def log_distances(
    ensemble: Ensemble, distance: LogDistance, depths: Sequence[int]
) -> dict[int, float]:
    """Return ln of a distance from Haar at each depth, from the worst start of any block."""
    worst = dict.fromkeys(depths, -math.inf)
    for chain in bridge_blocks(ensemble).values():
        for t, deviations in _from_worst_starts(chain).at(depths):
            worst[t] = max(worst[t], distance(chain, deviations))
    return worst


def worst_times(ensemble: Ensemble, targets: Sequence[Target]) -> list[int | None]:
    """Return the `first_times` of the slowest block."""
    blocks = bridge_blocks(ensemble).values()
    times = [first_times(_from_worst_starts(chain), targets) for chain in blocks]
    return [None if None in own else max(own) for own in zip(*times, strict=True)]


def first_times(evolution: ChainEvolution, targets: Sequence[Target]) -> list[int | None]:
    """Return when each distance first falls to its epsilon; list the easier targets first."""
    stage: Stage | None = evolution.first
    times = []
    for target in targets:
        stage = stage and _first_within(evolution, stage, *target)
        times.append(stage.t if stage else None)
    return times


def cost(ensemble: Ensemble, depth: float, stops: int) -> Cost:
    """Estimate evolving the worst starts of every block to `depth`, read `stops` times."""
    chain = bridge_blocks(ensemble)[0]
    return costs.all_blocks(evolution_cost(chain, len(_worst_starts(chain)), depth, stops))


def search_depth(ensemble: Ensemble, epsilon: float) -> float:
    """Estimate the steps that a search for a design time takes, the repeated ones included."""
    chain = bridge_blocks(ensemble)[0]
    return 1.5 * relaxation_steps(chain) * (math.log(ensemble.n) - math.log(epsilon))


def _worst_starts(chain: Chain) -> Integers:
    """Return every site of a dense chain, and otherwise those within one jump of either end."""
    sites = np.arange(len(chain))
    if is_dense(chain):
        return sites
    mirrored = chain.sites[0] + chain.sites[-1] == 2 * chain.n
    return sites[(sites < chain.reach) | ((sites >= len(chain) - chain.reach) & (not mirrored))]


def _from_worst_starts(chain: Chain) -> ChainEvolution:
    return densities_from(chain, _worst_starts(chain))


def _first_within(
    evolution: ChainEvolution, stage: Stage, distance: LogDistance, epsilon: float
) -> Stage | None:
    """Search forwards from `stage`. The distances never grow, so bisection applies."""
    chain = evolution.chain

    def within(candidate: Stage) -> bool:
        return distance(chain, evolution.values(candidate)) <= math.log(epsilon)

    if within(stage):
        return stage
    if not chain.leaving.any() or distance(chain, evolution.lasting) >= math.log(epsilon):
        return None
    leg, dense = relaxation_steps(chain), is_dense(chain)
    while not within(later := evolution.advance(stage, _stride(stage, leg, dense))):
        stage = later
        if dense and stage.t > leg * _LONGEST_DENSE_SEARCH:
            return None
        if not dense and stage.t > leg * _LONGEST_STEPPED_SEARCH:
            raise InputError(
                f"dopant: it is so close to keeping a symmetry that at n = {chain.n} its slowest "
                "mode is lost in rounding. Use n <= 256."
            )
    while later.t - stage.t > 1:
        middle = evolution.advance(stage, (later.t - stage.t) // 2)
        stage, later = (stage, middle) if within(middle) else (middle, later)
    return later


def _stride(stage: Stage, leg: int, dense: bool) -> int:
    """Return how far to search ahead.

    The depth doubles where long steps cost no more than short ones. Otherwise it grows by one
    relaxation time, since steps past the answer are wasted.
    """
    return max(leg, stage.t) if dense or stage.decay is not None else leg
