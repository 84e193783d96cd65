"""What each variance reduction gains, as variance x time without it over that with it.

A sample misses part of a heavy tail, so the gains of `clifford` are too low, if anything.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple
from unittest import mock

import numpy as np

from benchmarks.harness import Figure, seconds_of
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.samplers.clifford import global_sampler
from dmg_dist.samplers.probe import expansion
from dmg_dist.samplers.registry import sampler_for
from dmg_dist.samplers.statevector import control_variates


class Cure(NamedTuple):
    """`switch` is the constant that decides where the cure applies, set to `on` or `off`."""

    method: str
    quantity: str
    k: int
    switch: tuple[Any, str]
    on: Any
    off: Any


UNTOUCHED_ROWS = Cure(
    "clifford", "unitary", 3, (global_sampler, "_LEAST_CORE"), global_sampler._LEAST_CORE, 10**9
)
DEFLATION = Cure("probe", "unitary", 3, (expansion, "DEFLATED_QUBITS"), range(10**9), range(0))
CONTROLS = Cure("statevector", "state", 4, (control_variates, "_LEAST_QUBITS"), 0, 10**9)


def variance_times_seconds(cure: Cure, setting: Any, n: int, t: int, count: int) -> float:
    points, found = [Point(t, cure.k)], []
    with mock.patch.object(*cure.switch, setting):
        sampler = sampler_for(cure.method, Case(cure.quantity, Ensemble(n)))
        # Compiling, and what a worker prepares once.
        sampler.draw(0, 0, 8, points)
        seconds = seconds_of(lambda: found.append(sampler.draw(1, 0, count, points)))
    return float(np.ldexp(found[0].values, found[0].exponents[:, None]).var()) * seconds


def gains(cure: Cure, n: int, depths: Sequence[int], count: int) -> Iterator[Figure]:
    for t in depths:
        off, on = (variance_times_seconds(cure, s, n, t, count) for s in (cure.off, cure.on))
        yield Figure(f"{cure.method}, k = {cure.k}, n = {n}, t = {t}", off / on, "x")


def measure() -> Iterator[Figure]:
    yield from gains(UNTOUCHED_ROWS, 64, (0, 1, 4, 16, 64), 4_000_000)
    yield from gains(DEFLATION, 64, (4, 16, 64), 400)
    yield from gains(DEFLATION, 192, (4, 16), 96)
    yield from gains(CONTROLS, 16, (0, 4, 16), 5000)
