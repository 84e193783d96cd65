"""`statevector` through `dmg submit`, against one matchgate layer in the fastest peer."""

from collections.abc import Iterator
from functools import partial
from unittest import mock

import numpy as np

from benchmarks.avx2 import with_avx2
from benchmarks.harness import Figure
from benchmarks.in_process import draws
from benchmarks.service import samples_per_second
from benchmarks.statevector_peers import layer_timings
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.groups import ORTHOGONAL
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.samplers.statevector import control_variates

# For each n, a depth at which the steps outweigh the closing matchgate, and the time to run.
RUNS = {10: (512, 10), 16: (128, 10), 20: (64, 10), 24: (16, 20)}


def single_overlap_variance(n: int, depths: list[int], count: int) -> np.ndarray:
    """Return the variance of the paper's |<psi|phi>|^8 over Haar squared, from k = 8."""
    points = [Point(t, k) for k in (4, 8) for t in depths]
    with mock.patch.object(control_variates, "_LEAST_QUBITS", 99):
        means = 1 + draws("statevector", Case("state", Ensemble(n, group="SO")), points, count)
    four, eight = means.mean(axis=1).reshape(2, -1)
    haar = [2 * (ORTHOGONAL.state_potential(n, k).to_float() or 0) for k in (4, 8)]
    return eight * haar[1] / haar[0] ** 2 - four**2


def step_microseconds(n: int) -> float:
    t, limit = RUNS[n]
    rate = samples_per_second(quantity="state", method="statevector", n=n, t=t, time_limit=limit)
    return 1e6 / (2 * t * rate)


def measure() -> Iterator[Figure]:
    for n in RUNS:
        peers = layer_timings(n, (2, 3, 4, 5) if n <= 16 else (2, 4) if n <= 20 else (4,))
        name, ours = f"one dopant step, n = {n}", step_microseconds(n)
        yield Figure(name, ours, "us")
        yield from with_avx2(name, "us", ours, partial(step_microseconds, n))
        for peer in peers:
            yield Figure(f"{peer.peer}, n = {n}", 1e6 * peer.seconds, "us")
        layer = peers[0].seconds
        yield Figure(f"speed-up, n = {n}", 1e6 * layer / ours, "x", 60 if n == 16 else None)
        if n == 16:
            keys = {"quantity": "state", "method": "statevector", "n": n}
            variance = draws("statevector", Case("state", Ensemble(n)), [Point(n, 4)], 4000).var()
            own = variance / samples_per_second(**keys, k=4, t=n)
            papers = single_overlap_variance(n, [n], 4000)[0] * (2 * n + 2) * layer
            yield Figure("variance x time against the paper's, t = n = 16", papers / own, "x")
