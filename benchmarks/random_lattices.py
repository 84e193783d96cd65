"""Graphs and patterns of dopants drawn at random, on which stated errors are tested."""

import itertools
import math
from typing import Any

import numpy as np

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.job import load_job
from dmg_dist.job.load import only_ensemble

Edges = list[tuple[int, int]]

STRIPS = ("chain", "ring", "ladder", "comb", "dumbbell")
GRAPHS = (*STRIPS, "grid", "tree")


def lattice(**keys: Any) -> Ensemble:
    return only_ensemble(load_job(None, {"protocol": "lattice", "t": 1, **keys}))


def random_lattice(
    rng: np.random.Generator, kind: str, n: int, dopants: range, *, clifford: bool
) -> tuple[str, Ensemble]:
    """Return a description and the circuits, on about n modes. Few dopants are the likeliest."""
    edges = _edges(rng, kind, n)
    ends = min(dopants.start, len(edges)), min(dopants.stop, len(edges) + 1)
    count = round(math.exp(rng.uniform(math.log(ends[0]), math.log(ends[1] - 1))))
    keys: dict[str, Any] = {"doped": [edges[i] for i in rng.choice(len(edges), count, False)]}
    variant = rng.random()
    if variant < 0.2:
        keys["chance"] = round(rng.uniform(0.2, 0.9), 2)
    elif variant < 0.4 and not clifford:
        keys["theta"] = round(rng.uniform(0.25, 0.7), 2)
    elif variant > 0.9:
        keys = {"doped": 0, "density": round(rng.uniform(0.5, 4), 1)}
    ensemble = lattice(graph=edges, **keys)
    return f"{kind} of {ensemble.n}, {keys}", ensemble


def _edges(rng: np.random.Generator, kind: str, n: int) -> Edges:
    if kind in ("chain", "ring"):
        return _brickwork(range(n)) + [(0, n - 1)] * (kind == "ring")
    if kind in ("ladder", "grid"):
        width = 2 if kind == "ladder" else int(rng.integers(3, max(math.isqrt(n), 3) + 1))
        modes = np.arange(n // width * width).reshape(-1, width)
        return [edge for line in (*modes, *modes.T) for edge in _brickwork(line.tolist())]
    if kind == "comb":
        return _brickwork(range(0, n - 1, 2)) + [(mode, mode + 1) for mode in range(0, n - 1, 2)]
    if kind == "dumbbell":
        # Two complete graphs, joined by a path.
        size = int(rng.integers(3, max(n // 3, 3) + 1))
        ends = (range(size), range(n - size, n))
        cliques = [edge for end in ends for edge in itertools.combinations(end, 2)]
        return cliques + _brickwork(range(size - 1, n - size + 1))
    edges = {(int(rng.integers(max(0, mode - 4), mode)), mode) for mode in range(1, n)}
    edges |= {tuple(sorted(rng.choice(n, 2, False).tolist())) for _ in range(rng.integers(n // 3))}
    return [tuple(edge) for edge in rng.permutation(sorted(edges)).tolist()]


def _brickwork(modes: Any) -> Edges:
    bonds = list(itertools.pairwise(modes))
    return bonds[::2] + bonds[1::2]
