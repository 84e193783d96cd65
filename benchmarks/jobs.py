"""Whole jobs on two workers, start-up included, and how quickly the command answers."""

import re
from collections.abc import Iterator

import numpy as np

from benchmarks.harness import Figure, best_seconds
from benchmarks.service import dmg, run_job
from benchmarks.statevector import single_overlap_variance


def responsiveness() -> Iterator[Figure]:
    yield Figure("dmg --help", best_seconds(lambda: dmg("--help"), 5), "s", at_most=0.3)
    small = best_seconds(lambda: dmg("predict", "-n64", "--tau=0:2:0.25"))
    yield Figure("a small predict", small, "s", at_most=1.5)
    run = [run_job(n=16, t=8, samples=1000) for _ in range(2)][-1]
    (first,) = re.findall(r"First results after ([\d.]+) s", "\n".join(run.status["log"]))
    yield Figure("first result of a warm submit", float(first), "s", at_most=5)
    yield Figure("the whole of that submit", run.seconds, "s")


def scaling() -> Iterator[Figure]:
    keys = {"method": "clifford", "n": 64, "tau": "1:2:0.0625", "time_limit": 30}
    one, two = (run_job(workers=workers, **keys).status for workers in (1, 2))
    gain = two["samples_per_second"] / one["samples_per_second"]
    yield Figure("two workers over one", gain, "x", at_least=1.85)
    yield Figure("their time in samplers", 50 * two["busy_cores"], "%", at_least=95)


def heavy_tail() -> Iterator[Figure]:
    run = run_job(method="clifford", k=3, n=64, t=0, rel_error=0.002)
    (row,) = run.rows
    yield Figure("k = 3, n = 64, t = 0 by clifford to 0.2%", run.seconds, "s", at_most=60)
    yield Figure("its true error", 100 * abs(row["value"] / 366_145 - 1), "%", at_most=2)


def four_copies() -> Iterator[Figure]:
    run = run_job(quantity="state", k=4, n=16, t="0:16:1", time_limit=55)
    late = run.rows[4:]
    papers = np.sqrt(single_overlap_variance(16, [row["t"] for row in late], 1000) / 1e8)
    errors = np.array([row["excess_stderr"] for row in late])
    yield Figure("state 4-frame curve, n = 16", run.seconds, "s", at_most=60)
    yield Figure("its error at t = n", errors[-1], "", at_most=1e-3)
    yield Figure("largest error over the paper's", (errors / papers).max(), "x", at_most=1)
    yield Figure("rows from t = 4 on not ok", sum(r["status"] != "ok" for r in late), "", at_most=0)


def three_copies() -> Iterator[Figure]:
    run = run_job(method="probe", k=3, n=250, tau="0.1:2:0.1", rel_error=0.02)
    yield Figure("unitary 3-frame curve, n = 250", run.seconds, "s", at_most=300)
    yield Figure("its largest error", 100 * max(r["precision"] for r in run.rows), "%", at_most=2)
    yield Figure("its rows not ok", sum(row["status"] != "ok" for row in run.rows), "", at_most=0)


def measure() -> Iterator[Figure]:
    for part in (responsiveness, scaling, heavy_tail, four_copies, three_copies):
        yield from part()
