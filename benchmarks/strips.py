"""The matrix product on chains: its reach, its cost model, and whether its errors hold."""

import time
from collections.abc import Iterator
from unittest import mock

import numpy as np

from benchmarks.harness import Figure
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.named_dopants import zz
from dmg_dist.circuits.protocols import Lattice
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.records.exact import ApproximateMean
from dmg_dist.theory.strip import solver

# The quantity, n, the bonds from one dopant to the next, the depth and the goal in seconds.
# The states' depths are those of an excess near 1e-8, and the others' of one near 0.01.
_GOALS = [
    ("state", 64, 1, 16, 10),
    ("purity", 64, 1, 37, 10),
    ("participation", 64, 1, 11, 10),
    ("state", 64, 16, 480, 10),
    ("purity", 64, 16, 300, 10),
    ("participation", 64, 16, 250, 10),
    ("state", 256, 1, 17, 60),
    ("purity", 256, 1, 135, 60),
    ("state", 256, 16, 500, 60),
    ("state", 10_000, 1, 19, 60),
    ("state", 10_000, 16, 250, 60),
]
_RANDOM_CHAINS = 12


def measure() -> Iterator[Figure]:
    ratios = []
    for quantity, n, spacing, t, goal in _GOALS:
        doped = tuple((mode - 1, mode) for mode in range(spacing, n, spacing))
        case, points = Case(quantity, Ensemble(n, Lattice(doped=doped))), [_point(quantity, n, t)]
        started = time.perf_counter()
        ((found,),) = solver.solve(case, points)
        seconds = time.perf_counter() - started
        name = f"{quantity}, n = {n}, dopants {spacing} apart, t = {t}"
        yield Figure(name, seconds, "s", at_most=goal)
        yield Figure(f"{name}: error", 100 * _relative_error(found), "%", at_most=1)
        ratios.append(seconds / solver.cost(case, points).seconds)
    yield Figure("time over its forecast, least", min(ratios), "x", at_least=1 / 3)
    yield Figure("time over its forecast, most", max(ratios), "x", at_most=3)
    misses = np.concatenate([misses_of(seed) for seed in range(_RANDOM_CHAINS)])
    yield Figure("errors that hold on random chains", 100 * np.mean(misses <= 1), "%", at_least=95)
    yield Figure("worst miss on random chains", misses.max(), "errors", at_most=3)


def misses_of(seed: int) -> list[float]:
    """Return the distances from a run with far finer cutoffs, in units of the stated errors."""
    rng = np.random.default_rng(seed)
    n, quantity = int(rng.integers(14, 25)), ("state", "purity", "participation")[seed % 3]
    bonds = rng.choice(n - 1, rng.integers(2, n), replace=False).tolist()
    lattice = Lattice(doped=tuple((bond, bond + 1) for bond in bonds))
    case = Case(quantity, Ensemble(n, lattice, zz().with_chance(rng.choice([1, 0.5, 0.1]))))
    points = [_point(quantity, n, t) for t in (3, 6, 12, 24, 48)]
    stated = solver.solve(case, points)
    with mock.patch.object(solver, "_CUTOFFS", (1e-9, 1e-10)):
        finer = solver.solve(case, points)
    return [
        abs(ours.excess.to_float() - fine.excess.to_float()) / ours.excess_error.to_float()
        for (ours,), (fine,) in zip(stated, finer, strict=True)
        if isinstance(ours, ApproximateMean) and isinstance(fine, ApproximateMean)
    ]


def _point(quantity: str, n: int, t: int) -> Point:
    return Point(t=t, cut=n // 2) if quantity == "purity" else Point(t=t, k=2)


def _relative_error(found: object) -> float:
    if not isinstance(found, ApproximateMean):
        return np.inf
    return abs(found.excess_error.to_float() / found.excess.to_float())
