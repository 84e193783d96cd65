"""What steering gains for the localized three-copy potential, as a ratio of variance x time.

A sample misses part of a heavy tail, so the gains are too low, if anything.
"""

import functools
from collections.abc import Iterator

import numpy as np

from benchmarks.harness import Figure, seconds_of
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.protocols import Localized
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.samplers.clifford.grouped_sampler import GroupedSampler
from dmg_dist.samplers.clifford.steered_sampler import SteeredSampler

FIGURE_DEPTHS = np.linspace(0.05, 0.3, 11)


def variance_times_seconds(sampler: GroupedSampler, points: list[Point], count: int) -> float:
    sampler.draw(0, 0, 1, points)
    found = []
    seconds = seconds_of(lambda: found.append(sampler.draw(1, 0, count, points)))
    return float(found[0].values.var()) * seconds


def measure() -> Iterator[Figure]:
    for n, count in ((16, 20_000), (64, 4000)):
        case = Case("unitary", Ensemble(n, Localized()))
        samplers = GroupedSampler(case), SteeredSampler(case)
        curve = [Point(case.ensemble.protocol.depth_at(tau, n), 3) for tau in FIGURE_DEPTHS]
        plain, steered = (variance_times_seconds(each, curve[:1], count) for each in samplers)
        yield Figure(f"steering, n = {n}, tau = 0.05", plain / steered, "x")
        plain, steered = (
            seconds_of(functools.partial(each.draw, 1, 0, count // 8, curve)) for each in samplers
        )
        yield Figure(f"steering, n = {n}, time of the whole curve", steered / plain, "x")
