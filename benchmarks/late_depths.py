"""`dmg predict` on large lattices and at late depths, start-up included, beside `clifford`."""

import json
import time
from collections.abc import Iterator
from typing import Any

from benchmarks.harness import Figure, require_agreement, seconds_of
from benchmarks.in_process import draws
from benchmarks.service import dmg
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.protocols import Localized
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point

LAWS = {
    "64 x 64 grid": "--protocol=lattice --graph=64x64 --tau=0.001,0.1,0.5",
    "chain of 10,000": "--protocol=localized -n10000 --tau=0.00001,0.1,0.5",
}
# Qubits and layers, with the error in percent and the seconds that are allowed.
LOCALIZED = {(32, 512): (0.5, 30), (128, 8192): (1, 120)}
TRIAL_DRAWS = 200


def timed_rows(flags: str) -> tuple[float, list[dict[str, Any]]]:
    start = time.perf_counter()
    printed = dmg("predict", *flags.split(), "--format=json", "--workers=1")
    return time.perf_counter() - start, json.loads(printed)


def measure() -> Iterator[Figure]:
    for name, flags in LAWS.items():
        seconds, rows = timed_rows(flags)
        assert all(row["log10_continuum_excess"] is not None for row in rows)
        yield Figure(f"the law and the light monomials, {name}", seconds, "s", at_most=60)
    for (n, t), (percent, allowed) in LOCALIZED.items():
        name, flags = f"localized, n = {n}", f"--protocol=localized -n{n}"
        seconds, (row,) = timed_rows(f"{flags} -t{t}")
        yield Figure(f"{name}, t = {t}", seconds, "s", at_most=allowed)
        yield Figure("  error", 100 * row["excess_error"] / row["excess"], "%", at_most=percent)
        later, _ = timed_rows(f"{flags} -t{1000 * t}")
        yield Figure("  time at 1000 times the depth", later / seconds, "times", at_most=1.3)
        if n == 32:
            sampling = clifford_seconds(n, t, row["excess"], row["excess_error"])
            yield Figure("  clifford at equal error, extrapolated", sampling / 3600, "core-hours")
            yield Figure("  gain", sampling / seconds, "times", at_least=1)


def clifford_seconds(n: int, t: int, excess: float, error: float) -> float:
    """Return how long sampling would take to reach this standard error, from a short trial."""
    case, points, found = Case("unitary", Ensemble(n, Localized())), [Point(t=t, k=2)], []
    draws("clifford", case, points, 1)
    seconds = seconds_of(lambda: found.append(draws("clifford", case, points, TRIAL_DRAWS)[0]))
    spread = float(found[0].std(ddof=1))
    require_agreement("the late excess", excess, found[0].mean(), spread / TRIAL_DRAWS**0.5)
    return seconds / TRIAL_DRAWS * (spread / error) ** 2
