"""Input states and the properties of the output: speed, and the coverage of their error bars."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from benchmarks.harness import Figure, best_seconds, seconds_of
from benchmarks.service import dmg
from dmg_dist.job.load import load_job
from dmg_dist.samplers.base import Draws
from dmg_dist.samplers.registry import sampler_for
from dmg_dist.stats.estimates import estimates_of
from dmg_dist.stats.summary import Summary
from dmg_dist.theory.dispatch.prediction import exact_references

CURVE = "--tau=0:2:0.02"
COMMANDS = {
    "antiflatness curve, n = 10^4": (f"--quantity=antiflatness -n1e4 {CURVE}", 5),
    "antiflatness curve from magic, n = 10^6": (
        f"--quantity=antiflatness --state=magic -n1e6 {CURVE}",
        None,
    ),
    "state 2-frame curve from magic, n = 10^4": (
        f"--quantity=state --state=magic -n1e4 {CURVE}",
        None,
    ),
}
DRAWS: list[tuple[str, dict[str, Any]]] = [
    ("clifford", {"quantity": "antiflatness", "n": 2000, "t": 2000}),
    ("statevector", {"quantity": "antiflatness", "n": 16, "t": 8, "k": 4}),
    ("statevector", {"quantity": "stabilizer_purity", "n": 14, "t": 8}),
    ("statevector", {"quantity": "entropy", "n": 18, "t": 8, "observable": "von_neumann"}),
    ("covariance", {"quantity": "entropy", "n": 1000, "t": 0, "observable": "von_neumann"}),
]
# Each run has this many samples. All have an exact mean.
RUNS, SAMPLES = 100, 1600
CALIBRATED: list[tuple[str, dict[str, Any]]] = [
    ("clifford", {"quantity": "antiflatness", "n": 16, "t": "1,4,16,40"}),
    ("clifford", {"quantity": "antiflatness", "n": 16, "t": "1,4,16", "state": "magic"}),
    ("clifford", {"quantity": "participation", "n": 32, "t": "1,4,16"}),
    ("clifford", {"quantity": "participation", "n": 32, "t": "0,4,16", "state": "ghz"}),
    ("statevector", {"quantity": "antiflatness", "n": 6, "t": "1,3,9", "theta": 0.3}),
    ("statevector", {"quantity": "participation", "n": 8, "t": "0,3", "k": "2,4"}),
    ("statevector", {"quantity": "stabilizer_purity", "n": 7, "t": 0}),
    ("statevector", {"quantity": "state", "n": 8, "t": "0,2", "state": "magic"}),
]


def verdicts(method: str, keys: dict[str, Any]) -> Iterator[tuple[bool, bool]]:
    """Yield, for each run and point, whether it is `ok` and whether its interval covers."""
    ((case, points),) = load_job(None, keys).sweeps[0].cases()
    sampler = sampler_for(method, case)
    references = exact_references(case, points, seconds=60, memory=2**30)
    if None in references:
        raise RuntimeError(f"{keys} has a point without an exact mean")
    drawn = sampler.draw(1, 0, RUNS * SAMPLES, points)
    for values in np.split(drawn.values, RUNS, axis=1):
        summary = Summary.of(Draws(values, drawn.exponents), 0)
        for found in estimates_of(
            sampler, points, summary, references, method=method, rel_error=None, seconds_per_draw=0
        ):
            low, exact, high = found.excess_low, found.exact_excess, found.excess_high
            yield found.status == "ok", None not in (low, exact, high) and low <= exact <= high


def measure() -> Iterator[Figure]:
    for name, (flags, allowed) in COMMANDS.items():
        seconds = seconds_of(partial(dmg, "predict", *flags.split()))
        yield Figure(name, seconds, "s", at_most=allowed)
    for method, keys in DRAWS:
        ((case, points),) = load_job(None, keys).sweeps[0].cases()
        sampler = sampler_for(method, case)
        seconds = best_seconds(partial(sampler.draw, 1, 0, 16, points), repeats=1) / 16
        name = f"{case.quantity} by {method}, n = {keys['n']}"
        yield Figure(name, 1e3 * seconds, "ms")
        yield Figure(f"{name}, measured over modelled", seconds / sampler.cost(points).seconds, "x")
    every = []
    for method, keys in CALIBRATED:
        found = np.array(list(verdicts(method, keys)))
        every.append(found)
        name = f"{keys['quantity']} from {keys.get('state', 'vacuum')} by {method}"
        yield Figure(f"{name}, trusted", 100 * found[:, 0].mean(), "%")
        yield Figure(f"{name}, coverage", 100 * found[found[:, 0], 1].mean(), "%")
    trusted, covered = np.vstack(every).T
    yield Figure("coverage of all trusted rows", 100 * covered[trusted].mean(), "%", 93, 97)
