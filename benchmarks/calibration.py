"""Do 95% intervals of `ok` rows cover the exact value 95% of the time? Up to 200 seeds a job."""

from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from benchmarks.harness import Figure
from benchmarks.in_process import sample_curve
from dmg_dist.job import load_job
from dmg_dist.planning.plan import full_plan
from dmg_dist.samplers.stream import Stream
from dmg_dist.stats.records import Estimate, ShadowEstimate, Status
from dmg_dist.theory.dispatch.prediction import exact_references

# No threshold was chosen on the seeds from this one on.
FIRST_SEED = 2000
_CLIFFORD = {"method": "clifford", "n": 32, "t": [0, 1, 3, 8, 16, 32]}
_PROBE = {"method": "probe", "k": 3, "n": 16, "t": [1, 4, 8, 16, 32]}
_VECTOR = {"method": "statevector", "quantity": "state", "n": 10, "t": [0, 1, 3, 10]}
_LOCAL = {"method": "clifford", "protocol": "localized", "n": 6, "t": [1, 2, 4, 8]}
_PROPERTY = {"method": "statevector", "n": 6, "t": [1, 2, 3, 5, 8], "samples": 300}
JOBS: dict[str, dict[str, Any]] = {
    "clifford, k = 2, fixed": {**_CLIFFORD, "samples": 1e4},
    "clifford, k = 3, fixed": {**_CLIFFORD, "k": 3, "samples": 1e5},
    "clifford, k = 3, few samples": {**_CLIFFORD, "k": 3, "samples": 5e4},
    "clifford, k = 2 and 3, adaptive": {**_CLIFFORD, "k": [2, 3], "rel_error": 0.1, "samples": 2e5},
    "clifford, states, fixed": {**_CLIFFORD, "quantity": "state", "k": [2, 3], "samples": 1e5},
    "clifford, localized, fixed": {**_LOCAL, "samples": 2e4},
    "clifford, localized, adaptive": {**_LOCAL, "rel_error": 0.05, "samples": 1e5},
    "probe, fixed": {**_PROBE, "samples": 500},
    "probe, adaptive": {**_PROBE, "rel_error": 0.002, "samples": 1e4},
    "statevector, k = 2 to 4, fixed": {**_VECTOR, "k": [2, 3, 4], "samples": 5000},
    "statevector, k = 2 to 4, adaptive": {
        **_VECTOR,
        "k": [2, 3, 4],
        "rel_error": 0.05,
        "samples": 5000,
    },
    "statevector, control variates": {**_VECTOR, "n": 14, "k": 4, "t": [2, 5], "samples": 5000},
    "stim, purity, fixed": {
        "method": "stim",
        "quantity": "purity",
        "n": 6,
        "t": [0, 3],
        "samples": 500,
    },
    "stim, shadows, adaptive": {"quantity": "shadow", "n": 6, "t": [0, 3], "rel_error": 0.07},
    "clifford, states, k = 3, n = 96": {
        **{**_CLIFFORD, "quantity": "state", "n": 96, "k": 3},
        **{"t": [1, 3, 8, 24], "samples": 5e4},
    },
    "clifford, lattice": {
        **{"method": "clifford", "protocol": "lattice", "graph": "2x3"},
        **{"t": [1, 2, 3, 5, 8], "samples": 5000},
    },
    **{
        f"statevector, {quantity}": {**_PROPERTY, "quantity": quantity}
        for quantity in ("antiflatness", "participation", "stabilizer_purity")
    },
    "probe, k = 4": {"method": "probe", "k": 4, "n": 6, "t": [1, 2, 4, 8], "samples": 300},
}


class Coverage(NamedTuple):
    """Counts of rows over all seeds. `trusted` are `ok` or `upper_bound`."""

    rows: int
    trusted: int
    covered: int
    mismatches: int


def estimates_for_seeds(keys: dict[str, Any], seeds: range) -> list[Estimate]:
    """Run the job with these keys once for each seed."""
    (request,) = full_plan(load_job(None, keys), memory=None).streams
    points, (goal,) = list(request.goals), set(request.goals.values())
    exact = exact_references(request.case, points, seconds=600, memory=2**31)
    streams = (Stream.of(request.case, request.method, seed) for seed in seeds)
    curves = (sample_curve(request.sampler, stream, points, goal, exact) for stream in streams)
    return [estimate for curve in curves for estimate in curve.estimates]


def coverage(estimates: list[Estimate]) -> Coverage:
    """Count the trusted estimates, and those of them whose interval holds the exact value."""
    trusted = [estimate for estimate in _with_truths(estimates) if estimate.status.trusted]
    mismatches = sum(estimate.status is Status.MISMATCH for estimate in estimates)
    return Coverage(len(estimates), len(trusted), sum(map(_covers, trusted)), mismatches)


def _with_truths(estimates: list[Estimate]) -> list[Estimate]:
    """Where theory has no value, let the mean over all seeds stand for it."""
    unknown = defaultdict(list)
    for estimate in estimates:
        if estimate.exact_value is None:
            unknown[estimate.point].append(estimate.excess)
    means = {point: np.mean(excesses) for point, excesses in unknown.items()}
    return [replace(e, exact_excess=means[e.point]) if e.point in means else e for e in estimates]


def _covers(estimate: Estimate) -> bool:
    if isinstance(estimate, ShadowEstimate):
        return estimate.value_low <= estimate.exact_value <= estimate.value_high
    return estimate.excess_low <= estimate.exact_excess <= estimate.excess_high


def measure() -> Iterator[Figure]:
    totals = []
    with ProcessPoolExecutor(2) as pool:
        for name, keys in JOBS.items():
            seeds = range(FIRST_SEED, FIRST_SEED + _seed_count(keys))
            halves = pool.map(partial(estimates_for_seeds, keys), [seeds[0::2], seeds[1::2]])
            totals.append(coverage([row for half in halves for row in half]))
            yield from _figures(name, totals[-1], least_share=None)
    total = Coverage(*np.sum(totals, axis=0))
    yield from _figures("all jobs", total, least_share=90)
    yield Figure(f"false mismatches in {total.rows} rows", total.mismatches, "rows", at_most=1)


def _seed_count(keys: dict[str, Any]) -> int:
    """Return 200 for a job that is quick by its cost model, and 100 or 50 for slower ones."""
    (plan,) = full_plan(load_job(None, keys), memory=None).streams
    seconds = keys.get("samples", 1000) / plan.sampler.samples_per_draw * plan.cost.seconds
    return 200 if seconds < 0.15 else 100 if seconds < 0.85 else 50


def _figures(name: str, found: Coverage, least_share: float | None) -> Iterator[Figure]:
    yield Figure(f"{name}: trusted", 100 * found.trusted / found.rows, "%", at_least=least_share)
    if found.trusted:
        yield Figure(
            f"{name}: covered of {found.trusted}", 100 * found.covered / found.trusted, "%", 93, 97
        )
