"""Measured time over estimated time, for the three-copy, brickwork, glued and small solvers.

The estimates decide which jobs are refused and which method runs. Each case here is dominated by
one method, so its ratio is the factor by which to refit that method's constants.
"""

from collections.abc import Iterator
from functools import partial

from benchmarks.harness import Figure, seconds_of
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.named_dopants import NAMED_DOPANTS
from dmg_dist.circuits.protocols import Glued, Localized
from dmg_dist.job import load_job
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.theory import glued, small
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
_LAYER = [
    {"gate": "haar", "modes": [0, 1, 2]},
    {"gate": "dopant", "modes": [1, 2]},
    {"rotation": "g0g3", "angle": "uniform"},
]
SMALL = {
    f"small circuit, {quantity}": (case, point)
    for quantity, n, t in (("state", 6, 10), ("purity", 6, 10), ("unitary", 4, 300))
    for case, (point,) in load_job(
        {"circuit": _LAYER, "quantity": quantity, "n": n, "t": t}
    ).cases()
}


def measure() -> Iterator[Figure]:
    kinds = ((three_copy, THREE_COPIES), (exact, BRICKWORKS), (glued, GLUED), (small, SMALL))
    for solver, cases in kinds:
        for name, (case, point) in cases.items():
            seconds = seconds_of(partial(solver.solve, case, [point]))
            ratio = seconds / solver.cost(case, [point]).seconds
            yield Figure(f"time over its estimate, {name}", ratio, "x")
