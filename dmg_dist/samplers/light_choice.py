"""Where the light count is safe and pays. The graph alone decides, so every run decides alike."""

import math
from functools import lru_cache

import numpy as np

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.operations import DopantGate
from dmg_dist.job.case import Case
from dmg_dist.job.equivalent import equivalent
from dmg_dist.job.point import Point
from dmg_dist.numerics.arrays import Floats

# Below this range light monomials often grow to middling weight. Above it, the matrices are slow.
_MODES = range(56, 1025)
# `_cut_bound` is 2.4 for a square grid, and at most 1 for a ladder, a dumbbell, a comb or a star.
_LEAST_CUT = 2.0
# The edges of a mode count less if it has more than this many, since they share that mode.
_FULL_DEGREE = 4
_LARGEST_EXCESS = 0.1


def suits(case: Case, point: Point) -> bool:
    """Say whether a point that the light count accepts is better off with it."""
    case, point = equivalent(case, point) or (case, point)
    ensemble, t = case.ensemble, point.t or 0
    if t < 2 or ensemble.n not in _MODES or ensemble.lattice is None:
        return False
    if ensemble.dopant.qubits != 2 or _cut_bound(ensemble) < _LEAST_CUT:
        return False
    # The excess from single Majoranas is the sum of squares of their walk over t layers. The
    # singular values of one layer bound it.
    return bool((_walk_values(ensemble) ** (2 * t)).sum() < _LARGEST_EXCESS)


def predates_light(ensemble: Ensemble) -> bool:
    """Say whether release 0.2 could sample these circuits, so that a store may hold their draws."""
    protocol, dopant = ensemble.protocol, ensemble.dopant
    if "circuit" in protocol.job_keys() or dopant.chance not in (None, 1) or not dopant.tableau:
        return False
    doped = protocol.settings().get("doped")
    return not isinstance(doped, str) or doped == "centre"


@lru_cache(maxsize=16)
def _cut_bound(ensemble: Ensemble) -> float:
    """Return a lower bound on the matchgates between any two halves of the modes (Fiedler)."""
    links = np.zeros((ensemble.n, ensemble.n))
    for gate in ensemble.stages[0].layer:
        if not isinstance(gate, DopantGate):
            low, high = gate.modes
            links[low, high] = links[high, low] = 1 - gate.doping
    degrees = np.maximum((links > 0).sum(axis=1), _FULL_DEGREE)
    links *= _FULL_DEGREE / np.maximum.outer(degrees, degrees)
    return float(np.linalg.eigvalsh(np.diag(links.sum(axis=1)) - links)[1]) * ensemble.n / 4


@lru_cache(maxsize=16)
def _walk_values(ensemble: Ensemble) -> Floats:
    """Return the singular values of one layer's walk of a Majorana, which a dopant absorbs."""
    dopant, walk = ensemble.dopant, np.eye(ensemble.n)
    kept = 1 - dopant.acting * math.sin(2 * (dopant.zz_angle or 0)) ** 2
    for gate in ensemble.stages[0].layer:
        modes = list(gate.modes)
        walk[modes] = gate.doping * kept * walk[modes] + (1 - gate.doping) * walk[modes].mean(0)
    return np.minimum(np.linalg.svd(walk, compute_uv=False), 1.0)
