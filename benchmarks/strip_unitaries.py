"""The unitary frame potential and the rates of chains: their time, error and cost model."""

import math
import time
from collections.abc import Iterator

from benchmarks.harness import Figure
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.protocols import Lattice
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import RELAXATION_RATE, UNITARY
from dmg_dist.records.exact import ApproximateMean, ApproximateValue
from dmg_dist.records.record import Record
from dmg_dist.theory.solver import Solver
from dmg_dist.theory.strip import rate_solver, unitary_solver

# The modes, the bonds between dopants, and a depth at which the excess is below 0.1.
CHAINS = [(64, 16, 54), (64, 4, 16), (64, 1, 5), (10_000, 1, 9)]


def chain(n: int, spacing: int) -> Ensemble:
    firsts = range((spacing - 1) // 2, n - 1, spacing)
    return Ensemble(n, Lattice(doped=tuple((first, first + 1) for first in firsts)))


def timed(name: str, solver: Solver, case: Case, point: Point) -> tuple[Record, list[Figure]]:
    start = time.perf_counter()
    expected = solver.cost(case, [point]).seconds
    ((answer,),) = solver.solve(case, [point])
    seconds = time.perf_counter() - start
    return answer, [
        Figure(name, seconds, "s", at_most=60),
        Figure(f"{name}, time over its estimate", seconds / expected, "", 1 / 3, 3),
    ]


def measure() -> Iterator[Figure]:
    for n, spacing, t in CHAINS:
        name = f"unitary, n = {n}, dopants {spacing} apart, t = {t}"
        mean, figures = timed(
            name, unitary_solver, Case(UNITARY, chain(n, spacing)), Point(k=2, t=t)
        )
        yield from figures
        excess = error = math.nan
        if isinstance(mean, ApproximateMean):
            excess, error = mean.excess.to_float(), mean.excess_error.to_float()
        yield Figure(f"{name}, excess", excess, "", at_most=0.1)
        yield Figure(f"{name}, error", 100 * error / excess, "%", at_most=3)
    name = "relaxation rate, n = 64, dopants 8 apart"
    rate, figures = timed(name, rate_solver, Case(RELAXATION_RATE, chain(64, 8)), Point(k=2))
    yield from figures
    share = rate.value_error / rate.value if isinstance(rate, ApproximateValue) else math.nan
    yield Figure(f"{name}, error", 100 * share, "%", at_most=15)
