"""The matrix product on chains: its reach and its cost model."""

import math
import time
from collections.abc import Iterator

from benchmarks.harness import Figure
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.protocols import Lattice
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.records.exact import ApproximateMean
from dmg_dist.theory.strip import solver

# The quantity, n, the bonds from one dopant to the next, the depth and the goal in seconds.
# The states' depths are those of an excess near 1e-8, and the others' of one near 0.01,
# but for the longest purity, whose late depths are out of reach.
_GOALS = [
    ("state", 64, 1, 16, 10),
    ("purity", 64, 1, 37, 10),
    ("participation", 64, 1, 11, 10),
    ("state", 64, 16, 480, 10),
    ("purity", 64, 16, 300, 10),
    ("participation", 64, 16, 250, 10),
    ("state", 256, 1, 17, 60),
    ("purity", 256, 1, 135, 60),
    ("purity", 10_000, 4, 40, 60),
    ("state", 10_000, 1, 19, 60),
    ("state", 256, 16, 500, 60),
]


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


def _point(quantity: str, n: int, t: int) -> Point:
    return Point(t=t, cut=n // 2) if quantity == "purity" else Point(t=t, k=2)


def _relative_error(found: object) -> float:
    if not isinstance(found, ApproximateMean):
        return math.inf
    # In logarithms, since the purity of a long chain can exceed Haar's beyond a double's range.
    size = found.excess._replace(mantissa=abs(found.excess.mantissa))
    return 10 ** (found.excess_error.log10() - size.log10())
