"""Does the stated error of an approximate excess hold? Against the whole chain, and sampling.

A *miss* is the distance from the true value, in units of the stated error. Against sampling, three
standard errors are taken off the distance first.
"""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from benchmarks.harness import Figure
from benchmarks.in_process import draws
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.job import load_job
from dmg_dist.job.case import Case
from dmg_dist.job.load import only_ensemble
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import STATE, UNITARY
from dmg_dist.records.exact import ApproximateMean
from dmg_dist.samplers.registry import sampler_for
from dmg_dist.theory.dispatch.late_depths import copies, solver
from dmg_dist.theory.dispatch.prediction import exact_references
from dmg_dist.theory.lattice.law import law_decay
from dmg_dist.theory.lattice.light.series import light_monomials
from dmg_dist.theory.lattice.light.whole import whole_survival

# Depths, in units of the time in which the walk's slowest mode decays by e.
EXACT_TIMES = (0.5, 1, 1.6, 2.5, 5)
SAMPLED_TIMES = {"unitary": (0.5, 0.8, 1.2, 1.8), "state": (0.3, 0.5, 0.7, 1.0)}
SAMPLED_SIZES = (6, 12, 16, 36)
SECONDS_PER_CURVE, EXACT_SECONDS = 0.5, 5
# At n = 8 tunnelling makes the errors so large that no state's value is trusted, and few of
# unitaries. States are solved exactly at larger sizes, where unitaries and gaps are too slow.
EXACT_SIZES, LARGEST_GAP = (8, 12, 14), 8


class Check(NamedTuple):
    """One approximate value beside the truth, all as shares of the approximate value."""

    what: str
    distance: float
    error: float
    noise: float = 0.0

    @property
    def miss(self) -> float:
        return max(abs(self.distance) - 3 * self.noise, 0) / self.error


def random_graph(n: int, loops: int, rng: np.random.Generator) -> list[list[int]]:
    """Return a thin random tree with some further edges, in random order."""
    edges = {(int(rng.integers(max(0, mode - 4), mode)), mode) for mode in range(1, n)}
    while len(edges) < n - 1 + loops:
        low, high = sorted(rng.choice(n, 2, replace=False).tolist())
        edges.add((low, high))
    return [list(edge) for edge in rng.permutation(sorted(edges)).tolist()]


def ensembles(n: int, seed: int) -> Iterator[Ensemble]:
    """Yield chains, rings, ladders and random graphs on n modes, with all kinds of doping."""
    rng = np.random.default_rng([n, seed])
    kinds: list[dict[str, Any]] = [
        {},
        {"doped": [[0, 1]]},
        {"graph": "ring", "doped": max(2, n // 8)},
        {"graph": "ring", "placement": "replace"},
        {"graph": f"2x{n // 2}", "doped": 1 + n // 16},
        {"doped": 0, "density": 1},
    ]
    if n <= 10:
        kinds += [{"theta": 0.3}, {"dopant": "ccz"}, {"doped": n - 1, "theta": 0.15}]
    if math.isqrt(n) ** 2 == n:
        kinds.append({"graph": "square"})
    for loops in (0, 2, n):
        edges = random_graph(n, loops, rng)
        kinds.append({"graph": edges, "doped": edges[: int(rng.integers(1, 4))]})
    for keys in kinds:
        yield only_ensemble(load_job(None, {"protocol": "lattice", "n": n, "t": 1, **keys}))


def depths_at(ensemble: Ensemble, times: tuple[float, ...]) -> list[int]:
    return sorted({max(math.ceil(time / law_decay(ensemble)), 1) for time in times})


def against_exact(ensemble: Ensemble) -> Iterator[Check]:
    """Check the light monomials alone, at sizes where `predict` would not need them."""
    light, depths = light_monomials(ensemble), depths_at(ensemble, EXACT_TIMES)
    if not light.converges:
        return
    if ensemble.n <= LARGEST_GAP:
        decay, error = light.decay()
        yield Check("gap", -math.log(whole_survival(ensemble)) / decay - 1, error / decay)
    for quantity in (UNITARY, STATE):
        actions = {t: light.log_action(quantity, t) for t in depths}
        trusted = {t: a for t, a in actions.items() if a and copies.is_trusted(a)}
        case, points = Case(quantity, ensemble), [Point(t=t, k=2) for t in trusted]
        known = exact_references(case, points, seconds=EXACT_SECONDS, memory=1e9)
        for (t, found), exact in zip(trusted.items(), known, strict=True):
            if exact and exact.excess and (excess := exact.excess.to_float()):
                distance = math.log(math.log1p(excess)) - found.value
                yield Check(f"{quantity} t={t}", distance, found.error)


def against_sampling(ensemble: Ensemble) -> Iterator[Check]:
    """Check the rows of the approximate solver at two and three copies."""
    for quantity, times in SAMPLED_TIMES.items():
        case = Case(quantity, ensemble)
        copies = (2, 3) if ensemble.n > 10 else (3,)
        points = [Point(t=t, k=k) for k in copies for t in depths_at(ensemble, times)]
        points = [point for point in points if solver.covers(case, point)]
        if not points or sampler_for("clifford", case).refusal(points[0]):
            continue
        values = sampled(case, tuple(points))
        for point, (found,), own in zip(points, solver.solve(case, points), values, strict=True):
            is_exact = point.k == 2 and copies.exact_solver(case, point.t or 0)
            if isinstance(found, ApproximateMean) and not is_exact:
                excess = found.excess.to_float() or 0
                ratios = own / excess
                noise = ratios.std() / math.sqrt(len(ratios))
                error = (found.excess_error.to_float() or 0) / excess
                yield Check(f"{quantity} k={point.k} t={point.t}", ratios.mean() - 1, error, noise)


def sampled(case: Case, points: tuple[Point, ...]) -> np.ndarray:
    seconds = sampler_for("clifford", case).cost(points).seconds
    return draws("clifford", case, points, max(int(SECONDS_PER_CURVE / seconds), 100))


def listed(compare: Callable[[Ensemble], Iterator[Check]], ensemble: Ensemble) -> list[Check]:
    return list(compare(ensemble))


def measure() -> Iterator[Figure]:
    groups = {
        "the whole chain, n = 8 to 14": (against_exact, EXACT_SIZES),
        "sampling, n = 6 to 36": (against_sampling, SAMPLED_SIZES),
    }
    for name, (compare, sizes) in groups.items():
        # Nothing is timed here, so both cores work, on the largest graphs first.
        cases = [each for n in reversed(sizes) for each in ensembles(n, 0)]
        with ProcessPoolExecutor(2) as pool:
            checks = [check for own in pool.map(partial(listed, compare), cases) for check in own]
        yield Figure(f"values checked against {name}", len(checks), "values", at_least=50)
        yield Figure("  largest miss", max(check.miss for check in checks), "errors", at_most=1)
        yield Figure("  median stated error", 100 * np.median([c.error for c in checks]), "%")
