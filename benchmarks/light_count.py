"""The light count on square grids: the time to 2% on two cores, and its gain over the plain count.

The times are extrapolated from the variance and the speed of a short run on one core.
"""

from collections.abc import Iterator

from benchmarks.harness import Figure, require_agreement, seconds_of
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.graphs.graph import Graph
from dmg_dist.circuits.named_dopants import zz
from dmg_dist.circuits.protocols import Lattice
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.samplers.registry import sampler_for

PRECISION, CORES = 0.02, 2


def grid_run(method: str, n: int, chance: float, t: int, count: int) -> tuple[float, float, float]:
    """Return the excess, its variance and the seconds, for a grid with every edge doped."""
    ensemble = Ensemble(n, Lattice(Graph("square"), "all"), zz().with_chance(chance))
    sampler, points, found = sampler_for(method, Case("unitary", ensemble)), [Point(t, 2)], []
    sampler.draw(0, 0, 1, points)
    seconds = seconds_of(lambda: found.append(sampler.draw(1, 0, count, points).values))
    return float(found[0].mean()), float(found[0].var()) / count, seconds


def measure() -> Iterator[Figure]:
    for n, chance, t, count, goal in ((256, 0.1, 8, 600, 120), (64, 1.0, 2, 20_000, 60)):
        excess, variance, seconds = grid_run("light", n, chance, t, count)
        needed = seconds * variance / (PRECISION * excess) ** 2 / CORES
        yield Figure(f"light, n = {n}, excess {excess:.2g} to 2%", needed, "s", at_most=goal)
    plain, plain_variance, plain_seconds = grid_run("clifford", n, chance, t, count)
    require_agreement("the excess", excess, plain, (variance + plain_variance) ** 0.5)
    gain = plain_variance * plain_seconds / (variance * seconds)
    yield Figure(f"light against clifford, excess {excess:.2g}", gain, "x", at_least=200)
