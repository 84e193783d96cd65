"""Which sets of monomials to solve, so that the step between the last two measures the error.

An *order* of the truncation is a list of shells. Each order adds two Majoranas to the one before.
Where all monomials of a weight would be too many, the order keeps those near the dopants, and the
one before it reaches half as far, so that the last step sees both cuts.
"""

import functools
from typing import NamedTuple

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.records.cost import Cost
from dmg_dist.theory.lattice.gates import rounds_of
from dmg_dist.theory.lattice.light.monomials import Neighbourhoods, Shell

Order = tuple[Shell, ...]

# The most occupations in an order: all of weight 5 on 32 modes just fit.
_MOST_OCCUPATIONS = 400_000
# The most work in one layer, summed over the vectors that pass through it. A unit is one
# occupation in one round of matchgates; a round in which every gate is doped costs more.
_MOST_WORK, _WORK_OF_DOPED_ROUND = 6e6, 4.0
# Shells of less reach than this miss most of what they should hold.
_LEAST_REACH = {3: 6, 4: 6, 5: 4, 6: 4}
_HEAVIEST = 8
# On fewer modes than this, no monomial is light.
_FEWEST_MODES = 8
# The table of a wider dopant's moves would take too long to find.
WIDEST_DOPANT = 5
# The cost model, fitted to `python -m benchmarks late_depths`.
_SECONDS_PER_WORK, _BYTES_PER_OCCUPATION, _SETUP = 2e-6, 1200.0, Cost(0.3, 1e8)


class Truncation(NamedTuple):
    """The orders for one parity of the weight, the lightest first.

    Attributes:
        near: Where the shells lie.
        orders: At least three, unless the graph or its number of dopants is too large.
        whole_weight: The weight up to which the last order has every monomial.
        cost: An estimate for solving them all.
    """

    near: Neighbourhoods
    orders: tuple[Order, ...]
    whole_weight: int
    cost: Cost


@functools.lru_cache(maxsize=16)
def is_calibrated(ensemble: Ensemble) -> bool:
    """Say whether the layer is one of the lattice protocol, on which the errors were measured.

    A dopant that neither follows nor replaces its edge's matchgate counts as that edge again, and
    a brickwork has each edge once.
    """
    return ensemble.lattice is not None and ensemble.lattice.is_brickwork


def has_truncation(ensemble: Ensemble) -> bool:
    """Say whether enough odd monomials fit for a value and its error."""
    fits = is_calibrated(ensemble) and ensemble.dopant.qubits <= WIDEST_DOPANT
    return fits and ensemble.n >= _FEWEST_MODES and len(truncation_of(ensemble, 1).orders) >= 3


def corrected_mode_count(ensemble: Ensemble) -> int:
    """Return how many of the walk's slowest modes get their own correction."""
    dopants = sum(len(gates.modes) for gates in rounds_of(ensemble) if gates.doping)
    return min(ensemble.n, 12 if dopants <= 12 or ensemble.n <= 24 else 6)


@functools.lru_cache(maxsize=16)
def truncation_of(ensemble: Ensemble, lightest: int) -> Truncation:
    """Return the orders of odd weights, for `lightest` = 1, or of even ones, for 2."""
    n, rounds = ensemble.n, rounds_of(ensemble)
    near = Neighbourhoods(n, rounds)
    vectors = min(len(near.dopants), corrected_mode_count(ensemble)) if lightest == 1 else 2
    work = vectors * sum(
        _WORK_OF_DOPED_ROUND * min(1, gates.modes.size / n * 2) if gates.doping else 1
        for gates in rounds
    )
    most = min(_MOST_OCCUPATIONS, _MOST_WORK / work)
    # The series is asymptotic: from about half of all Majoranas on, heavier is no longer better.
    weights = range(lightest, min(max(n // 2 + 1, lightest + 4), _HEAVIEST) + 1, 2)
    whole = [
        Shell(w, n) for w in weights if sum(near.size(Shell(v, n)) for v in range(w, 0, -2)) <= most
    ]
    orders = [tuple(whole[: count + 1]) for count in range(len(whole))]
    if 0 < len(whole) < 3 and near.dopants:
        orders += _cut_orders(near, whole, most)
    occupations = sum(near.size(shell) for order in orders for shell in order)
    cost = Cost(
        _SETUP.seconds + _SECONDS_PER_WORK * work * occupations,
        _SETUP.bytes + _BYTES_PER_OCCUPATION * occupations,
    )
    return Truncation(near, tuple(orders), whole[-1].weight if whole else 0, cost)


def _cut_orders(near: Neighbourhoods, whole: list[Shell], most: float) -> list[Order]:
    """Return the orders that follow the whole shells, with up to four more Majoranas than those."""
    weights = range(whole[-1].weight + 2, whole[0].weight + 5, 2)
    widest = [near.widest(weight, most / 2) for weight in weights]
    cut = [shell for shell in widest if shell.reach >= _LEAST_REACH[shell.weight]]
    if not cut or cut[0] != widest[0]:
        return []
    if len(whole) == 2:
        return [(*whole, *cut)]
    return [(*whole, Shell(cut[0].weight, cut[0].reach // 2)), (*whole, *cut)]
