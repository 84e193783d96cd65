"""The exact and the approximate solver of the unitary 4-frame potential, against their costs."""

from collections.abc import Iterator
from functools import partial

from benchmarks.harness import Figure, seconds_of
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.theory.global_ import four_copy, four_copy_wells

RUNS = [
    *((four_copy, "unitary", n) for n in (8, 12, 14)),
    (four_copy, "gap", 64),
    (four_copy_wells, "spectrum", 64),
    (four_copy_wells, "unitary", 1000),
]


def measure() -> Iterator[Figure]:
    # The first call imports scipy, which no cost model counts.
    four_copy.solve(Case("unitary", Ensemble(3)), [Point(1, 4)])
    for solver, quantity, n in RUNS:
        case = Case(quantity, Ensemble(n))
        depths = [step * n // 4 for step in range(1, 9)] if quantity == "unitary" else [None]
        points = [Point(t, 4) for t in depths]
        seconds = seconds_of(partial(solver.solve, case, points))
        yield Figure(f"{quantity}, k = 4, n = {n}", seconds, "s")
        yield Figure("time over its estimate", seconds / solver.cost(case, points)[0], "x", None, 3)
