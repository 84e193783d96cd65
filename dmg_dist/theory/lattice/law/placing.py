"""The search for the doped edges on which one Majorana's walk decays fastest.

Few enough choices are all tried. Otherwise dopants are moved one at a time, for as long as that
helps. The slowest rate alone is a poor guide for this, since it stays the same until every slow
region has gained a dopant. So the moves first shorten a mean lifetime, which all regions enter.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.graphs.graph import Edges
from dmg_dist.numerics.arrays import Floats
from dmg_dist.theory.lattice.gates import hopping
from dmg_dist.theory.lattice.law import walk

# The numbers of the doped edges, in ascending order.
Choice = tuple[int, ...]

_LARGEST_DENSE = 64
# The search ends after this much work, so that it gives the same edges on every machine. Finding a
# lifetime costs one unit for each edge, and some more to set up.
_WORK, _SETUP_WORK = 2.5e6, 60
_RESTARTS = 12
# The lifetime is the root of this moment of the time for which a Majorana survives.
_MOMENT = 4
# On a large graph a dopant may move to this many of the nearest edges, and to a few further ones.
_ALL_MOVES, _NEAR_MOVES = 150, 8
_TIE = 1e-9


class BestEdges(NamedTuple):
    """The edges that were found, and whether every choice was tried."""

    edges: Edges
    exhaustive: bool


def best_edges(ensemble: Ensemble) -> BestEdges:
    """Move the fixed dopants of a lattice to where they make the slowest mode decay fastest."""
    trials = _Trials(ensemble)
    given, count = trials.given, len(trials.given)
    if math.comb(len(trials.allowed), count) * trials.rate_work <= _WORK:
        choices = itertools.combinations(trials.allowed, count)
        survivals = {each: trials.survival(each) for each in choices}
        least = min(survivals.values())
        tied = [each for each in survivals if survivals[each] <= least + _TIE * (1 - least)]
        return BestEdges(trials.edges_of(min(tied, key=trials.lifetime)), True)
    rng, found = np.random.default_rng(0), [given]
    for restart in range(_RESTARTS):
        drawn = tuple(sorted(rng.choice(trials.allowed, count, replace=False).tolist()))
        found.append(_descend(trials, drawn if restart else given, trials.lifetime, _WORK / 2))
    ranked = sorted(dict.fromkeys(found), key=trials.survival)
    polished = [_descend(trials, each, trials.survival, _WORK) for each in ranked]
    return BestEdges(trials.edges_of(min(polished, key=trials.survival)), False)


class _Trials:
    """The walk with dopants on any edges. It counts the work that it has done.

    A dopant on more than two modes is taken to absorb on the two of its edge.
    """

    def __init__(self, ensemble: Ensemble) -> None:
        lattice, dopant, n = ensemble.lattice, ensemble.dopant, ensemble.n
        assert lattice is not None
        edges = lattice.edges
        number = {edge: index for index, edge in enumerate(edges)}
        self._n, self._edges = n, np.array(edges)
        self._starts = [*_round_starts(edges), len(edges)]
        self._plain = hopping(dopant, lattice.doping)
        self._replaces = lattice.replaces
        self._doped = hopping(dopant, 1.0)[:2, :2] @ (np.eye(2) if self._replaces else self._plain)
        ends = (self._edges.ravel(), np.arange(len(edges)).repeat(2))
        self._incidence = sparse.csr_array((np.ones(2 * len(edges)), ends))
        self._touching = sparse.csr_array(self._incidence.T @ self._incidence)
        self.given: Choice = tuple(sorted(number[edge] for edge in lattice.doped))
        self.allowed = [
            index
            for (low, high), index in number.items()
            if dopant.qubits == 2
            or (
                high == low + 1
                and all((m, m + 1) in number for m in range(low, low + dopant.qubits - 1))
            )
        ]
        self.work = 0.0
        self._lifetime_work = len(edges) + _SETUP_WORK * (1 + 4 * (n > _LARGEST_DENSE))
        self.rate_work = self._lifetime_work * min(1 + n / 16, 4)

    def edges_of(self, choice: Choice) -> Edges:
        return tuple(sorted((low, high) for low, high in self._edges[list(choice)].tolist()))

    def survival(self, choice: Choice) -> float:
        """Return the walk's largest eigenvalue."""
        self.work += self.rate_work
        if self._is_cut(choice):
            return 1.0
        if self._n <= _LARGEST_DENSE:
            return float(np.abs(np.linalg.eigvals(self._dense_layer(choice))).max())
        return walk.slowest_mode(self._sparse_layer(choice)).survival

    def lifetime(self, choice: Choice) -> float:
        """Return a mean of the layers that a Majorana survives, which favours the long lives."""
        self.work += self._lifetime_work
        if self._is_cut(choice):
            return math.inf
        if self._n <= _LARGEST_DENSE:
            inverse = np.linalg.inv(np.eye(self._n) - self._dense_layer(choice))
            return float(np.linalg.matrix_power(inverse, _MOMENT).sum() ** (1 / _MOMENT))
        solve, walkers = walk.resolvent(self._sparse_layer(choice), 1.0), np.ones(self._n)
        for _ in range(_MOMENT):
            walkers = solve(walkers, False)
        return float(walkers.sum() ** (1 / _MOMENT))

    def moves(self, edge: int) -> Iterator[int]:
        """Yield the edges to which a dopant may move, the nearest first."""
        order = breadth_first_order(self._touching, edge, return_predecessors=False)
        order = order[np.isin(order, self.allowed)][1:]
        if len(order) > _ALL_MOVES:
            further = np.geomspace(_NEAR_MOVES + 1, len(order), 2 * _NEAR_MOVES).astype(int) - 1
            order = order[np.union1d(np.arange(_NEAR_MOVES), further)]
        yield from order.tolist()

    def _is_cut(self, choice: Choice) -> bool:
        """Say whether dopants in place of matchgates would leave the graph in parts."""
        if not self._replaces:
            return False
        kept = self._incidence[:, np.setdiff1d(np.arange(len(self._edges)), choice)]
        return bool(connected_components(kept @ kept.T, directed=False)[0] > 1)

    def _rounds(self, choice: Choice) -> Iterator[tuple[slice, Floats]]:
        blocks = np.tile(self._plain, (len(self._edges), 1, 1))
        blocks[list(choice)] = self._doped
        for start, stop in itertools.pairwise(self._starts):
            yield slice(start, stop), blocks[start:stop]

    def _dense_layer(self, choice: Choice) -> Floats:
        layer = np.eye(self._n)
        for own, blocks in self._rounds(choice):
            layer[self._edges[own]] = blocks @ layer[self._edges[own]]
        return layer

    def _sparse_layer(self, choice: Choice) -> sparse.csr_array:
        layer = sparse.eye_array(self._n, format="csr")
        for own, blocks in self._rounds(choice):
            layer = walk.block_matrix(self._n, self._edges[own], blocks) @ layer
        return layer


def _round_starts(edges: Edges) -> Iterator[int]:
    """Yield where each run of edges begins that share no mode."""
    busy = set(edges[0])
    for index, edge in enumerate(edges):
        if not busy.isdisjoint(edge):
            busy.clear()
            yield index
        busy.update(edge)


def _descend(
    trials: _Trials, choice: Choice, score: Callable[[Choice], float], most_work: float
) -> Choice:
    """Move single dopants while that lowers the score, and while there is work to spare."""
    if trials.work >= most_work:
        return choice
    best, before = score(choice), None
    while choice != before:
        before = choice
        for start in before:
            edge = start
            for target in trials.moves(start):
                if trials.work >= most_work:
                    return choice
                if target not in choice:
                    moved = tuple(sorted({*choice, target} - {edge}))
                    if (found := score(moved)) < best * (1 - 1e-12):
                        choice, best, edge = moved, found, target
    return choice
