"""The unit of the scaled depth tau on any graph, from the random walk of one Majorana.

A matchgate moves the Majorana to either of its two modes with equal chance, and a dopant absorbs
it. Late on, a share mu of the walkers survives each layer. On a chain of even length L with one
dopant in the middle, mu = cos^2(pi / L). So every graph has an *equivalent length* L, and
tau = t / L^2 extends the t / n^2 of the localized protocol (Fig. 4).
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from dmg_dist.circuits.graphs.graph import Edge
from dmg_dist.numerics.arrays import Floats

# Where this many steps do not settle, the slowest rates lie within about 0.5% of each other.
_MAX_STEPS = 200
_TOLERANCE = 1e-11
# A large graph whose modes are all close has dense LU factors, but its walkers settle quickly.
_MANY_GATES, _SHORT_REACH = 4000, 60
# A long run of gates on one mode, as in a star, makes the projection lose its precision.
_LARGEST_DEGREE = 16
_MOST_LAYERS, _LAYERS_PER_CHECK, _AGREEMENT = 300, 15, 1e-9


def equivalent_length(edges: Sequence[Edge], survival: Sequence[float]) -> float:
    """Return the length of the localized chain that relaxes as fast as this layer of gates.

    Args:
        edges: The gates of a layer, in the order in which they act.
        survival: For each gate, the chance that a Majorana on it is not absorbed. At least one
            must be below 1.
    """
    # mu = cos^2(pi / L) makes mu / (1 - mu) the square of cot(pi / L).
    return math.pi / math.atan2(1, math.sqrt(_lifetime(edges, survival)))


def _lifetime(edges: Sequence[Edge], survival: Sequence[float]) -> float:
    """Return mu / (1 - mu), by inverse iteration.

    The unknowns are the walkers on each gate, which come from the gates that last held its two
    modes: earlier in this layer, or in the layer before. That keeps the matrix sparse even where
    a layer has many rounds.
    """
    from scipy.sparse import csc_array, identity
    from scipy.sparse.linalg import splu

    last_gate = {mode: gate for gate, edge in enumerate(edges) for mode in edge}
    sources = []
    for gate, edge in enumerate(edges):
        sources += [last_gate[mode] for mode in edge]
        last_gate |= dict.fromkeys(edge, gate)
    size = len(edges)
    gates, shares = np.arange(size).repeat(2), np.repeat(survival, 2) / 2
    all_steps = csc_array((shares, (gates, sources)), shape=(size, size))
    into_layer = csc_array((shares * (gates <= sources), (gates, sources)), shape=(size, size))
    start = np.full(size, 1 / size)
    if size > _MANY_GATES and _is_compact(edges):
        within = csc_array(identity(size) - all_steps + into_layer)
        through = splu(within, permc_spec="NATURAL", diag_pivot_thresh=0).solve
        if found := _projected_lifetime(lambda walkers: through(into_layer @ walkers), start):
            return found
    solve = splu(csc_array(identity(size) - all_steps)).solve
    return _iterate(lambda walkers: solve(into_layer @ walkers), start, np.ones(size))


def _is_compact(edges: Sequence[Edge]) -> bool:
    """Say whether all modes are close to the first, and none has very many edges."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    ends = np.array(edges, dtype=np.int32)
    links = csr_array((np.ones(len(ends)), (ends[:, 0], ends[:, 1])), shape=(ends.max() + 1,) * 2)
    reach = dijkstra(links, directed=False, indices=0).max()
    return bool(reach < _SHORT_REACH and np.bincount(ends.ravel()).max() <= _LARGEST_DEGREE)


def _projected_lifetime(layer: Callable[[Floats], Floats], start: Floats) -> float | None:
    """Run the same iteration in the span of the first layers' walkers (Arnoldi).

    Return None unless a larger span confirms the result.
    """
    basis, matrix = np.empty((_MOST_LAYERS + 1, len(start))), np.zeros((_MOST_LAYERS + 1,) * 2)
    basis[0], before = start / np.linalg.norm(start), math.inf
    for size in range(1, _MOST_LAYERS + 1):
        walkers = layer(basis[size - 1])
        for _ in range(2):
            overlaps = basis[:size] @ walkers
            walkers -= overlaps @ basis[:size]
            matrix[:size, size - 1] += overlaps
        matrix[size, size - 1] = rest = np.linalg.norm(walkers)
        if rest < _TOLERANCE or size % _LAYERS_PER_CHECK == 0:
            small = matrix[:size, :size]
            step = np.linalg.solve(np.eye(size) - small, small)
            lifetime = _iterate(step.dot, basis[:size] @ start, basis[:size].sum(axis=1))
            if rest < _TOLERANCE or abs(lifetime - before) <= _AGREEMENT * lifetime:
                return lifetime
            before = lifetime
        basis[size] = walkers / rest
    return None


def _iterate(step: Callable[[Floats], Floats], walkers: Floats, totals: Floats) -> float:
    """Return the factor by which `step` comes to multiply the total, `totals @ walkers`."""
    lifetime = 0.0
    for _ in range(_MAX_STEPS):
        walkers = step(walkers)
        before, lifetime = lifetime, float((totals * walkers).sum())
        if abs(lifetime - before) <= _TOLERANCE * lifetime or lifetime < _TOLERANCE:
            break
        walkers /= lifetime
    return max(lifetime, 0.0)
