"""Measured time over estimated time, for the three-copy, brickwork and glued solvers.

The estimates decide which jobs are refused and which method runs. Each case here is dominated by
one method, so its ratio is the factor by which to refit that method's constants.
"""

from collections.abc import Iterator
from functools import partial

from benchmarks.harness import Figure, seconds_of
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.named_dopants import NAMED_DOPANTS
from dmg_dist.circuits.protocols import Glued, Localized
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.theory import glued
from dmg_dist.theory.global_ import three_copy
from dmg_dist.theory.lattice import exact

THREE_COPIES = {
    "dense eigenvalues": (Case("unitary", Ensemble(32)), Point(t=32, k=3)),
    "Arnoldi": (Case("state", Ensemble(150)), Point(t=150, k=3)),
    "ARPACK": (Case("spectrum", Ensemble(48)), Point(k=3)),
    "wide dopant": (Case("unitary", Ensemble(20, dopant=NAMED_DOPANTS["ccz"]())), Point(t=20, k=3)),
}
BRICKWORKS = {
    "brickwork, layer by layer": (Case("state", Ensemble(16, Localized())), Point(t=20, k=2)),
    "brickwork, squared": (Case("unitary", Ensemble(9, Localized())), Point(t=10**9, k=2)),
}
GLUED = {
    "glued potential": (Case("unitary", Ensemble(2400, Glued(30))), Point(t=100, k=2)),
    "glued purity": (Case("purity", Ensemble(400, Glued(100))), Point(t=100, cut=200)),
}


def measure() -> Iterator[Figure]:
    for solver, cases in ((three_copy, THREE_COPIES), (exact, BRICKWORKS), (glued, GLUED)):
        for name, (case, point) in cases.items():
            seconds = seconds_of(partial(solver.solve, case, [point]))
            ratio = seconds / solver.cost(case, [point]).seconds
            yield Figure(f"time over its estimate, {name}", ratio, "x")
