"""Do the stated errors hold on graphs and patterns of dopants that are drawn at random?

    python -m benchmarks.dense_calibration [LATTICES IN EACH GROUP] [SEED]

A *miss* is the distance from the truth in units of the stated error, after taking off the truth's
own error: three standard errors of a sample mean, or the stated error of a strip solver.
"""

import math
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple
from unittest import mock

import numpy as np

from benchmarks.harness import Figure
from benchmarks.in_process import draws
from benchmarks.random_lattices import GRAPHS, STRIPS, random_lattice
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import GAP, PURITY, RELAXATION_RATE, STATE, UNITARY
from dmg_dist.job.quantities.base import Quantity
from dmg_dist.records.cost import Cost
from dmg_dist.records.exact import ApproximateMean, ApproximateValue, ExactMean, ExactValue
from dmg_dist.samplers.registry import sampler_for
from dmg_dist.theory.dispatch.depth.guesses import first_guess
from dmg_dist.theory.dispatch.late_depths import copies
from dmg_dist.theory.dispatch.registry import affordable_assignments
from dmg_dist.theory.dispatch.solver_table import APPROXIMATE_SOLVERS, SOLVERS, Tiers

LATTICES, SEED = 10, 2718
# What one method may take for one curve.
BUDGET, SAMPLING_SECONDS = Cost(4.0, 2.0**30), 0.3
# The depths are those at which the excess is expected to have these sizes.
SAMPLED_EXCESSES, ALL_EXCESSES = (0.5, 0.1, 0.02), (0.5, 0.1, 0.01, 1e-4, 1e-7)
ROUNDING = 1e-9
# A truth whose own error is a larger share of it tests nothing.
LARGEST_SLACK = 0.5

# A value and its error, for each point that has one.
Values = dict[Point, tuple[float, float]]
Method = Callable[[Case, Sequence[Point]], Values]


def solved(tiers: Tiers, case: Case, points: Sequence[Point]) -> Values:
    found = {}
    for solver, own, _ in affordable_assignments(case, points, BUDGET, tiers):
        for point, (answer, *_) in zip(own, solver.solve(case, own), strict=True):
            if isinstance(answer, ApproximateMean):
                found[point] = answer.excess.to_float(), answer.excess_error.to_float()
            elif isinstance(answer, ApproximateValue):
                found[point] = answer.value, answer.value_error
            elif isinstance(answer, ExactMean | ExactValue):
                is_mean = isinstance(answer, ExactMean)
                found[point] = answer.excess.to_float() if is_mean else answer.value, 0.0
    return {point: pair for point, pair in found.items() if pair[0] and pair[1] is not None}


def exact(case: Case, points: Sequence[Point]) -> Values:
    # The gap of a small lattice is exact too, though the series' solver gives it.
    rates = series(case, points) if case.quantity == GAP else {}
    return solved(SOLVERS, case, points) | {p: pair for p, pair in rates.items() if not pair[1]}


def strips(case: Case, points: Sequence[Point]) -> Values:
    tiers = [tier for tier in APPROXIMATE_SOLVERS if ".strip" in tier[0].module]
    return solved(tiers, case, points)


def series(case: Case, points: Sequence[Point]) -> Values:
    tiers = [tier for tier in APPROXIMATE_SOLVERS if tier[0].name == "lattice"]
    # At two copies it would only repeat an exact value, so it is offered none.
    with mock.patch.object(copies, "exact_solver", return_value=None):
        found = solved(tiers, case, [point for point in points if point.k == 2])
    return found | solved(tiers, case, [point for point in points if point.k != 2])


def exact_or_strips(case: Case, points: Sequence[Point]) -> Values:
    found = solved(SOLVERS, case, points)
    return strips(case, [point for point in points if point not in found]) | found


def sampled(case: Case, points: Sequence[Point]) -> Values:
    count = max(int(SAMPLING_SECONDS / sampler_for("clifford", case).cost(points).seconds), 400)
    values = draws("clifford", case, points, count)
    noise = 3 * values.std(axis=1) / math.sqrt(count)
    return dict(zip(points, zip(values.mean(axis=1), noise, strict=True), strict=True))


class Group(NamedTuple):
    """A method, the one that it is checked against, and the circuits on which both work."""

    tested: Method
    truth: Method
    kinds: tuple[str, ...]
    sizes: range
    most_dopants: int
    quantities: tuple[Quantity | str, ...]
    copies: tuple[int, ...] = (2,)


_MEANS = (UNITARY, STATE, PURITY, "participation")
GROUPS = {
    "strip solvers against exact values": Group(
        strips, exact, STRIPS, range(7, 13), 20, (*_MEANS, GAP)
    ),
    "strip solvers against sampling": Group(
        strips, sampled, STRIPS, range(14, 25), 40, (UNITARY, STATE)
    ),
    "light monomials against exact values and strip solvers": Group(
        series, exact_or_strips, STRIPS, range(10, 17), 3, (UNITARY, STATE, GAP, RELAXATION_RATE)
    ),
    "light monomials and the power of k against sampling": Group(
        series, sampled, GRAPHS, range(6, 37), 4, (UNITARY, STATE), (2, 3)
    ),
}


def points_of(case: Case, group: Group) -> list[Point]:
    if case.quantity.is_late_time:
        return [Point(k=2)]
    is_purity = case.quantity == PURITY
    curves = [Point(cut=case.ensemble.n // 2)] if is_purity else [Point(k=k) for k in group.copies]
    levels = SAMPLED_EXCESSES if group.truth is sampled else ALL_EXCESSES
    points = (
        each._replace(t=first_guess(case, each, level)) for each in curves for level in levels
    )
    points = list(dict.fromkeys(points))
    if group.tested is series:
        # The domain walls are strongest at the first depth that the series takes.
        depths = range(1, max(point.t for point in points))
        first = next((t for t in depths if copies.covers(case, 2, t)), 1)
        points += [each._replace(t=first) for each in curves]
    return list(dict.fromkeys(points))


def misses(name: str, index: int, seed: int) -> list[tuple[float, str]]:
    """Return each miss on one random lattice of a group, with what was asked."""
    group, rng = GROUPS[name], np.random.default_rng([seed, list(GROUPS).index(name), index])
    kind, n = group.kinds[index % len(group.kinds)], int(rng.choice(group.sizes))
    is_sampled = group.truth is sampled
    # The light monomials take few lattices with several dopants, so half of theirs have one.
    is_lone = index % 2 if group.tested is series else index % 6 == 5
    dopants = range(1, 2) if is_lone else range(2, group.most_dopants + 1)
    what, ensemble = random_lattice(rng, kind, n, dopants, clifford=is_sampled)
    found = []
    for case in (Case(quantity, ensemble) for quantity in group.quantities):
        tested = group.tested(case, points_of(case, group))
        for point, (truth, slack) in (group.truth(case, list(tested)) if tested else {}).items():
            value, error = tested[point]
            if slack > LARGEST_SLACK * max(abs(value), abs(truth)):
                continue
            miss = max(abs(value - truth) - slack, 0) / (error + ROUNDING * abs(truth))
            numbers = f"{value:.5g} +- {error:.2g} for {truth:.5g} +- {slack:.2g}"
            found.append((miss, f"{what}, {case.quantity} {point.labels()}: {numbers}"))
    return found


def measure(lattices: int = LATTICES, seed: int = SEED) -> Iterator[Figure]:
    # Nothing is timed here, so both cores work.
    with ProcessPoolExecutor(2) as pool:
        tasks = {
            name: [pool.submit(misses, name, index, seed) for index in range(lattices)]
            for name in GROUPS
        }
        for name, own in tasks.items():
            found = [each for task in own for each in task.result()]
            yield Figure(name, len(found), "values", at_least=lattices)
            for miss, what in found:
                if miss > 1:
                    print(f"  off by {miss:.2g} errors: {what}", flush=True)
            if sizes := [miss for miss, _ in found]:
                held = 100 * float(np.mean(np.array(sizes) <= 1))
                yield Figure("  errors that hold", held, "%", at_least=95)
                yield Figure("  largest miss", max(sizes), "errors", at_most=3)


if __name__ == "__main__":
    missed = False
    for figure in measure(*map(int, sys.argv[1:])):
        print(figure, flush=True)
        missed |= figure.missed
    sys.exit(int(missed))
