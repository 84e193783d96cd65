"""The worst case over starts and blocks: relative errors, mixing times and design times."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.errors import InputError
from dmg_dist.numerics.arrays import Integers
from dmg_dist.numerics.scaled import ScaledArray
from dmg_dist.records.cost import Cost
from dmg_dist.theory.two_copy.chain import Chain, bridge_blocks
from dmg_dist.theory.two_copy.evolution import (
    Evolution,
    Moment,
    evolution_cost,
    is_dense,
    relaxation_steps,
)
from dmg_dist.theory.two_copy.vacuum import densities_from, log_relative_error

LogDistance = Callable[[Chain, ScaledArray], float]
Target = tuple[LogDistance, float]

# In relaxation times. Dense powers resolve any rate that a gate in doubles can have, and stepping
# those down to a millionth of the usual gap.
_LONGEST_DENSE_SEARCH, _LONGEST_STEPPED_SEARCH = 10**32, 10**6


def design_time(ensemble: Ensemble, epsilon: float) -> int | None:
    """Return the least t with relative error at most epsilon as a unitary 2-design, if any."""
    return worst_times(ensemble, [(log_relative_error, epsilon)])[0]


def log_relative_errors(ensemble: Ensemble, depths: Sequence[int]) -> dict[int, float]:
    """Return ln max |T^t(x, y) / pi(y) - 1| over all blocks."""
    worst = dict.fromkeys(depths, -math.inf)
    for chain in bridge_blocks(ensemble).values():
        for t, deviations in _from_worst_starts(chain).at(depths):
            worst[t] = max(worst[t], log_relative_error(chain, deviations))
    return worst


def worst_times(ensemble: Ensemble, targets: Sequence[Target]) -> list[int | None]:
    """Return the `first_times` of the slowest block."""
    blocks = bridge_blocks(ensemble).values()
    times = [first_times(_from_worst_starts(chain), targets) for chain in blocks]
    return [None if None in own else max(own) for own in zip(*times, strict=True)]


def first_times(evolution: Evolution, targets: Sequence[Target]) -> list[int | None]:
    """Return when each distance first falls to its epsilon; list the easier targets first."""
    moment: Moment | None = evolution.first
    times = []
    for target in targets:
        moment = moment and _first_within(evolution, moment, *target)
        times.append(moment.t if moment else None)
    return times


def worst_case_cost(ensemble: Ensemble, depth: float, stops: int) -> Cost:
    chain = bridge_blocks(ensemble)[0]
    seconds, size = evolution_cost(chain, len(_worst_starts(chain)), depth, stops)
    return Cost(3 * seconds, 2 * size)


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


def _from_worst_starts(chain: Chain) -> Evolution:
    return densities_from(chain, _worst_starts(chain))


def _first_within(
    evolution: Evolution, moment: Moment, distance: LogDistance, epsilon: float
) -> Moment | None:
    """Search forwards from `moment`. The distances never grow, so bisection applies."""
    chain = evolution.chain

    def within(candidate: Moment) -> bool:
        return distance(chain, evolution.values(candidate)) <= math.log(epsilon)

    if within(moment):
        return moment
    if not chain.leaving.any() or distance(chain, evolution.lasting) >= math.log(epsilon):
        return None
    leg, dense = relaxation_steps(chain), is_dense(chain)
    while not within(later := evolution.advance(moment, _stride(moment, leg, dense))):
        moment = later
        if dense and moment.t > leg * _LONGEST_DENSE_SEARCH:
            return None
        if not dense and moment.t > leg * _LONGEST_STEPPED_SEARCH:
            raise InputError(
                f"dopant: it is so close to keeping a symmetry that at n = {chain.n} its slowest "
                "mode is lost in rounding. Use n <= 256."
            )
    while later.t - moment.t > 1:
        middle = evolution.advance(moment, (later.t - moment.t) // 2)
        moment, later = (moment, middle) if within(middle) else (middle, later)
    return later


def _stride(moment: Moment, leg: int, dense: bool) -> int:
    """Double the depth where that is free; a step taken past the answer is otherwise wasted."""
    return max(leg, moment.t) if dense or moment.decay is not None else leg
