"""Do the 95% intervals of four-copy probes hold the exact value 95% of the time?

The depths of one run share their draws, so a job's coverage scatters by about 1%.
"""

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from benchmarks.calibration import Coverage, coverage, estimates_for_seeds
from benchmarks.harness import Figure

SEEDS = 100
_PROBE = {"method": "probe", "k": 4, "tau": [0.25, 0.5, 1, 2, 8]}
JOBS = {
    "n = 4, fixed": {**_PROBE, "n": 4, "samples": 300},
    "n = 6, theta = 0.4, adaptive": {**_PROBE, "n": 6, "theta": 0.4, "rel_error": 0.01},
    "n = 8, adaptive": {**_PROBE, "n": 8, "rel_error": 0.01},
}


def measure() -> Iterator[Figure]:
    totals = []
    with ProcessPoolExecutor(2) as pool:
        for name, keys in JOBS.items():
            seeds = [range(half, SEEDS, 2) for half in (0, 1)]
            halves = pool.map(partial(estimates_for_seeds, keys), seeds)
            totals.append(found := coverage([row for half in halves for row in half]))
            yield Figure(f"{name}: covered", 100 * found.covered / found.trusted, "%", 91, 99)
    total = Coverage(*np.sum(totals, axis=0))
    yield Figure("all jobs: trusted", 100 * total.trusted / total.rows, "%", at_least=90)
    yield Figure("all jobs: covered", 100 * total.covered / total.trusted, "%", 93, 97)
    yield Figure(f"false mismatches in {total.rows} rows", total.mismatches, "rows", at_most=0)
