"""Does a fit that is `ok` lie within two errors of the true rate, depth and exponent?

The fits are made with theory withheld, so that it can judge them. The seeds were not used in
choosing any threshold. Where exact values are cheap, the rate is also fitted with their help.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from functools import cache, partial
from typing import Any, NamedTuple
from unittest import mock

import numpy as np

from benchmarks.harness import Figure
from benchmarks.in_process import sample_curve
from dmg_dist.job import load_job
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.planning.plan import full_plan
from dmg_dist.records.exact import Reference
from dmg_dist.samplers.stream import Stream
from dmg_dist.stats.convergence import FitStatus, expected, fit_convergence
from dmg_dist.theory.dispatch.prediction import exact_references

SEEDS = range(1100, 1124)
# One depth is mostly read off between two points, one off the fitted line, and one beyond it.
EPSILONS = (0.5, 0.02, 1e-4)


class Study(NamedTuple):
    """A job, and the exponent z of its depth at large n; None if that is no power of n."""

    keys: dict[str, Any]
    z: float | None


_CLIFFORD = {"method": "clifford", "samples": 3e4}
_EARLY, _LATE = "0.0625:1:0.0625", "0.125:1.5:0.125"
STUDIES = {
    "unitary, n = 16 to 64": Study({**_CLIFFORD, "n": [16, 32, 64], "tau": _LATE}, 1),
    "unitary, n = 8 to 24": Study({**_CLIFFORD, "n": [8, 12, 24], "tau": _LATE}, 1),
    "state, n = 8 to 16": Study(
        {**_CLIFFORD, "quantity": "state", "n": [8, 12, 16], "tau": _EARLY, "samples": 1e5}, 1
    ),
    "state, n = 32 to 96": Study(
        {**_CLIFFORD, "quantity": "state", "n": [32, 56, 96], "tau": "0.05:0.6:0.05"}, 1
    ),
    "probe, k = 3, n = 10 to 30": Study(
        {"method": "probe", "k": 3, "n": [10, 18, 30], "tau": "0.25:2:0.25", "samples": 1000}, 1
    ),
    "localized, n = 8 to 24": Study(
        {**_CLIFFORD, "protocol": "localized", "n": [8, 16, 24], "tau": "0.04:0.24:0.02"}, 2
    ),
    "probabilistic, n = 8 to 24": Study(
        {**_CLIFFORD, "protocol": "probabilistic", "n": [8, 16, 24], "tau": "0.75:2.5:0.25"}, None
    ),
}

# By the name of a fitted number: its distance from the truth in errors, or NaN if it was not ok.
Pulls = dict[str, list[float]]


@contextmanager
def theory_withheld() -> Iterator[None]:
    """Let fits see nothing but their data, as for circuits that no solver covers."""
    with mock.patch.multiple(
        expected, from_gap=lambda case: (None, None), rate_from_curve=lambda *question: None
    ):
        yield


def pulls_of(study: Study, seeds: range) -> Pulls:
    """Sample and fit a job once for each seed."""
    plans, pulls = full_plan(load_job(None, study.keys), memory=None).streams, defaultdict(list)
    for seed in seeds:
        curves = []
        for plan in plans:
            points, (goal,) = list(plan.goals), set(plan.goals.values())
            stream = Stream.of(plan.case, plan.method, seed)
            exact = _quick_references(plan.case, tuple(points))
            curves.append(sample_curve(plan.sampler, stream, points, goal, exact))
        epsilon = EPSILONS[seed % len(EPSILONS)]
        with theory_withheld():
            *decays, scaling = fit_convergence(curves, epsilon=epsilon, resamples=100)
        pulls["z"].append(_pull(scaling, "z", math.inf if study.z is None else study.z))
        for fit, plan, curve in zip(decays, plans, curves, strict=True):
            if truth := _true_curve(plan.case, tuple(plan.goals)):
                depths, falls = truth
                rate = np.diff(falls)[-1] / np.diff(depths)[-1]
                pulls["rate"].append(_pull(fit, "rate", rate))
                if fit.exact_rate:
                    helped, _ = fit_convergence([curve], epsilon=epsilon, resamples=100)
                    pulls["rate with theory"].append(_pull(helped, "rate", rate))
                if fit.depth is not None:
                    depth = np.interp(-math.log(epsilon), falls, depths)
                    pulls["depth"].append(_pull(fit, "depth", depth))
    return pulls


def _pull(fit: Any, name: str, truth: float) -> float:
    if fit.status is not FitStatus.OK:
        return math.nan
    return (getattr(fit, name) - truth) / getattr(fit, f"{name}_stderr")


@cache
def _quick_references(case: Case, points: tuple[Point, ...]) -> list[Reference | None]:
    if case.ensemble.is_global and points[0].k == 2:
        return exact_references(case, points, seconds=10, memory=2**31)
    return [None] * len(points)


@cache
def _true_curve(case: Case, points: tuple[Point, ...]) -> tuple[Any, Any] | None:
    """Return depths up to six times the last sampled, and -ln of theory's excess at each."""
    last = max(point.t for point in points)
    depths = np.unique(np.geomspace(points[0].t, 6 * last, 60).astype(int))
    wanted = [points[0]._replace(t=int(t)) for t in depths]
    known = exact_references(case, wanted, seconds=10, memory=2**31)
    if None in known:
        return None
    return depths, -math.log(10) * np.array([each.excess.log10() for each in known])


def measure() -> Iterator[Figure]:
    totals: Pulls = defaultdict(list)
    with ProcessPoolExecutor(2) as pool:
        found = pool.map(partial(pulls_of, seeds=SEEDS), STUDIES.values())
        for title, pulls_by_name in zip(STUDIES, found, strict=True):
            for name, pulls in pulls_by_name.items():
                totals[name] += pulls
                yield from _figures(f"{title}: {name}", pulls, least=None)
    for name, pulls in totals.items():
        yield from _figures(f"all jobs: {name}", pulls, least=93)


def _figures(name: str, pulls: list[float], least: float | None) -> Iterator[Figure]:
    ok = np.abs(pulls)[~np.isnan(pulls)]
    yield Figure(f"{name}, ok of {len(pulls)}", 100 * len(ok) / len(pulls), "%")
    if len(ok):
        yield Figure(f"{name}, within two errors", 100 * np.mean(ok < 2), "%", at_least=least)
        yield Figure(f"{name}, root mean square distance", np.sqrt(np.mean(ok**2)), "errors")
