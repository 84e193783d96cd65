"""Domain walls: the slow modes that neither the determinant law nor the light monomials see.

Each dopant holds the two-copy average in one of four equivalent wells, and both methods take all
dopants to be in the same one. Two dopants l bonds apart on a chain can also be in different wells.
That mode decays at about pi^2 / 8l a layer, and the walk at no more than (pi / l)^2. So the root of
the walk's rate bounds that of a wall from below, for each edge that the wall must cut.
"""

import functools
import itertools
import math

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import maximum_flow

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.numerics.arrays import Integers
from dmg_dist.theory.lattice.gates import rounds_of
from dmg_dist.theory.lattice.law.ensembles import law_decay

# The walls are negligible while they add at most this share of what the slowest mode does.
LARGEST_SHARE = 0.05
# A place can hold a wall of either sign, and each starts with a weight of up to about two.
_WEIGHT = 4.0
# Beyond this many edges, a wall's rate is set by the dopants and no longer by the cut.
_WIDEST_CUT = 3
# Cuts are sought while pairs of dopants times edges is below this. Otherwise one edge is assumed.
_MOST_FLOW_WORK = 2e5
# A rate is given only if the walls decay this many times faster.
_RATE_MARGIN = 1.5
# With a dopant on every bond no Majorana survives a layer, but a wall does, as if at this rate.
_FASTEST_WALK = 3.5


def wall_decay(ensemble: Ensemble) -> float:
    """Return a low estimate of a domain wall's decay per layer; inf if there can be no wall."""
    if not ensemble.lattice or len(_dopant_modes(ensemble)) < 2:
        return math.inf
    return math.pi / 8 * narrowest_cut(ensemble) * _inverse_length(ensemble)


def wall_share(ensemble: Ensemble, majoranas: int, t: int) -> float:
    """Estimate what walls add to an excess, over what the slowest mode of some Majoranas does."""
    if (decay := wall_decay(ensemble)) == math.inf:
        return 0.0
    places = min(len(_dopant_modes(ensemble)), 1 + ensemble.n * _inverse_length(ensemble))
    e_folds = 2 * max(t, 1) * (decay - majoranas * law_decay(ensemble))
    return _WEIGHT * places * majoranas * math.exp(min(-e_folds, 50))


def walls_are_faster(ensemble: Ensemble, majoranas: int) -> bool:
    """Say whether the slowest mode is surely that of this many Majoranas, and not a wall."""
    decay = wall_decay(ensemble)
    return decay == math.inf or decay >= _RATE_MARGIN * majoranas * law_decay(ensemble)


@functools.lru_cache(maxsize=16)
def narrowest_cut(ensemble: Ensemble) -> int:
    """Return the fewest matchgates that part two dopants, or `_WIDEST_CUT` if that is less."""
    n, dopants = ensemble.n, _dopant_modes(ensemble)
    mixing = np.concatenate([gates.modes for gates in rounds_of(ensemble) if gates.doping < 1])
    if math.comb(len(dopants), 2) * len(mixing) > _MOST_FLOW_WORK:
        return 1
    narrowest, source, sink = _WIDEST_CUT, n, n + 1
    for first, other in itertools.combinations(dopants, 2):
        ends = [*((source, mode) for mode in first), *((mode, sink) for mode in other)]
        tails, heads = np.vstack([mixing, mixing[:, ::-1], ends]).T.astype(np.int32)
        capacities = np.repeat(np.array([1, _WIDEST_CUT], "i4"), [2 * len(mixing), len(ends)])
        links = sparse.csr_array((capacities, (tails, heads)), shape=(n + 2, n + 2))
        narrowest = min(narrowest, int(maximum_flow(links, source, sink).flow_value))
        if narrowest == 1:
            break
    return narrowest


def _inverse_length(ensemble: Ensemble) -> float:
    return math.sqrt(min(law_decay(ensemble), _FASTEST_WALK))


@functools.lru_cache(maxsize=16)
def _dopant_modes(ensemble: Ensemble) -> list[Integers]:
    return [modes for gates in rounds_of(ensemble) if gates.doping for modes in gates.modes]
