"""`probe` at k = 4: a curve of 16 qubits to 1%, and variance x time against `statevector`."""

from collections.abc import Iterator

from benchmarks.harness import Figure, require_agreement, seconds_of
from benchmarks.service import run_job
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.samplers.registry import choose_method, sampler_for

TAUS, REL_ERROR = "0.25:2:0.25", 0.01
# Six draws of `statevector` give its variance to a factor of about 2, far within the margin.
DRAWS = {"probe": 100, "statevector": 6}


def curve_figures(n: int, most_seconds: float) -> Iterator[Figure]:
    """Run the whole curve on two workers, start-up included."""
    run = run_job(quantity="unitary", k=4, n=n, tau=TAUS, rel_error=REL_ERROR)
    assert {(row["method"], row["status"]) for row in run.rows} == {("probe", "ok")}
    worst = max(row["precision"] for row in run.rows)
    yield Figure(f"curve to 1%, n = {n}", run.seconds, "s", at_most=most_seconds)
    yield Figure(f"its largest error, n = {n}", 100 * worst, "%", at_most=100 * REL_ERROR)
    yield Figure(f"its draws, n = {n}", max(row["samples"] for row in run.rows), "draws")
    yield Figure(f"a worker's memory, n = {n}", run.worker_bytes / 2**30, "GiB")


def against_statevector() -> Iterator[Figure]:
    case, points = Case("unitary", Ensemble(12)), [Point(24, 4)]
    found, seconds = {}, {}
    for method, count in DRAWS.items():
        sampler = sampler_for(choose_method(method, case, points)[0], case)
        # The first draws compile the kernels and build the tables.
        sampler.draw(0, 0, count if method == "probe" else 1, points)

        def draw(method=method, sampler=sampler, count=count) -> None:
            found[method] = sampler.draw(1, 0, count, points).values[0]

        seconds[method] = seconds_of(draw) / count
        yield Figure(f"one draw of {method}, n = 12, tau = 2", seconds[method], "s")
        if method == "probe":
            yield Figure("time over its estimate", seconds[method] / sampler.cost(points)[0], "x")
    ours, theirs = found["probe"], found["statevector"]
    require_agreement("F4, n = 12", ours.mean(), theirs.mean(), theirs.std(ddof=1))
    gain = theirs.var(ddof=1) * seconds["statevector"] / (ours.var(ddof=1) * seconds["probe"])
    yield Figure("variance x time against statevector, n = 12, tau = 2", gain, "x", at_least=1000)


def measure() -> Iterator[Figure]:
    yield from against_statevector()
    yield from curve_figures(16, 120)
