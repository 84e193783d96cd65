"""The unit of the scaled depth tau on any graph, from the random walk of one Majorana.

A matchgate moves the Majorana to either of its two modes with equal chance, and a dopant absorbs
it. Late on, a share mu of the walkers survives each layer. On a chain of even length L with one
dopant in the middle, mu = cos^2(pi / L). So every graph has an *equivalent length* L, and
tau = t / L^2 extends the t / n^2 of the localized protocol (Fig. 4).
"""

import math
from collections.abc import Sequence

import numpy as np

from dmg_dist.circuits.graphs.graph import Edge

# Where this many steps do not settle, the slowest rates lie within about 0.5% of each other.
_MAX_STEPS = 200
_TOLERANCE = 1e-11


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
    solve = splu(csc_array(identity(size) - all_steps)).solve
    walkers, lifetime = np.full(size, 1 / size), 0.0
    for _ in range(_MAX_STEPS):
        walkers = solve(into_layer @ walkers)
        before, lifetime = lifetime, float(walkers.sum())
        if abs(lifetime - before) <= _TOLERANCE * lifetime or lifetime < _TOLERANCE:
            break
        walkers /= lifetime
    return max(lifetime, 0.0)
