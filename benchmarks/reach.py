"""The table of reach: which method gives an excess to 1%, and how soon. It prints Markdown.

A time is measured if it is plain. With ~ it is a solver's cost model, and the error is then the
one that the solver aims at. With * it is extrapolated from a short pilot of a sampler.
"""

import itertools
import math
import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from benchmarks.harness import Figure
from benchmarks.in_process import draws
from benchmarks.random_lattices import lattice
from dmg_dist.errors import InputError
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.records.cost import Cost, spoken_seconds
from dmg_dist.records.exact import ApproximateMean, ExactMean
from dmg_dist.samplers.registry import choose_method, sampler_for
from dmg_dist.theory.dispatch.depth.guesses import first_guess
from dmg_dist.theory.dispatch.registry import affordable_assignments
from dmg_dist.theory.dispatch.solver_table import APPROXIMATE_SOLVERS, SOLVERS

GRAPHS, SIZES = ("chain", "square"), (16, 64, 256)
DOPINGS = {"one": 1, "10%": "10%", "all": "all"}
QUANTITIES = ("unitary", "state", "purity", "participation")
# Each depth is a share of that at which the excess is expected to have some size.
DEPTHS = {"early": (0.3, 0.01), "design": (1, 0.01), "late": (1, 1e-6)}
PRECISION, LONGEST = 0.01, Cost(600.0, 2.0**31)
# A solver is run if it is expected to take less than this. So is a sampler's pilot.
RUN_SECONDS, PILOT_SECONDS = 0.8, 0.2
# A pilot counts if it has this many draws, resolves the excess, and rests on no single draw.
LEAST_DRAWS, RESOLVED, LARGEST_SHARE = 64, 0.3, 0.5


class Cell(NamedTuple):
    """The time to 1%, the method, and the mark that says how the time was found."""

    seconds: float
    method: str
    mark: str

    def __str__(self) -> str:
        return f"{self.method} {self.mark}{spoken_seconds(max(float(f'{self.seconds:.1g}'), 0.1))}"


def by_theory(case: Case, point: Point) -> Iterator[Cell]:
    """Yield the cell of each solver that reaches the precision, the cheapest first."""
    kinds = (SOLVERS, *([tier] for tier in APPROXIMATE_SOLVERS))
    offers = [
        (cost.seconds, tiers is SOLVERS, solver)
        for tiers in kinds
        for solver, _, cost in affordable_assignments(case, [point], LONGEST, tiers)
    ]
    for seconds, is_exact, solver in sorted(offers, key=lambda offer: offer[0]):
        # Only solving shows the series' error. Its set-up is kept, so its clock would mislead.
        is_series = solver.entry.name == "lattice"
        name = "exact" if is_exact else "series" if is_series else "strip"
        if seconds > RUN_SECONDS and not is_series:
            yield Cell(seconds, name, "~")
            continue
        started = time.process_time()
        ((answer, *_),) = solver.solve(case, [point])
        spent = time.process_time() - started
        if isinstance(answer, ExactMean) or (
            isinstance(answer, ApproximateMean) and _meets(answer)
        ):
            yield Cell(seconds, name, "~") if is_series else Cell(spent, name, "")


def _meets(mean: ApproximateMean) -> bool:
    error, excess = mean.excess_error.log10(), mean.excess.log10()
    return error is None or (excess is not None and error - excess <= math.log10(PRECISION))


def by_sampling(case: Case, point: Point) -> Cell | None:
    try:
        (method,) = choose_method("auto", case, [point])
    except InputError:
        return None
    count = int(PILOT_SECONDS / sampler_for(method, case).cost([point]).seconds)
    if count * 4 < LEAST_DRAWS:
        return None
    draws(method, case, [point], 1)
    started = time.process_time()
    (values,) = draws(method, case, [point], max(count, LEAST_DRAWS))
    spent, squares = time.process_time() - started, (values - values.mean()) ** 2
    if not (values.mean() > 0 and 0 < squares.max() <= LARGEST_SHARE * squares.sum()):
        return None
    error = float(np.sqrt(squares.sum()) / values.sum())
    seconds = spent * (error / PRECISION) ** 2
    return Cell(seconds, method, "*") if error < RESOLVED and seconds < LONGEST.seconds else None


def cell_of(case: Case, depth: str) -> Cell | None:
    is_purity = case.quantity.name == "purity"
    point = Point(cut=case.ensemble.n // 2) if is_purity else Point(k=2)
    share, excess = DEPTHS[depth]
    point = point._replace(t=math.ceil(share * first_guess(case, point, excess)))
    solved = next(by_theory(case, point), None)
    if depth == "late" or (solved and solved.seconds <= 60):
        return solved
    return min(filter(None, (solved, by_sampling(case, point))), default=None)


def measure() -> Iterator[Figure]:
    print(f"| graph | n | doped | depth | {' | '.join(QUANTITIES)} |\n{'|---' * 8}|")
    cells = []
    for graph, n, doping in itertools.product(GRAPHS, SIZES, DOPINGS):
        ensemble = lattice(graph=graph, n=n, doped=DOPINGS[doping])
        for depth in DEPTHS:
            row = [cell_of(Case(quantity, ensemble), depth) for quantity in QUANTITIES]
            texts = " | ".join(str(cell or "") for cell in row)
            print(f"| {graph} | {n} | {doping} | {depth} | {texts} |", flush=True)
            cells += row
    quick = sum(cell.seconds <= 60 for cell in cells if cell)
    yield Figure(f"cells with 1% in a minute, of {len(cells)}", quick, "cells")
