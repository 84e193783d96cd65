"""How a stream of draws is cut into batches.

A *batch* is a run of consecutive draws that one worker makes and summarises. Early batches are
short, so that an easy point stops early, and later ones are long, so that scheduling costs little.
Their sizes come from a cost model and never from a clock, so a run is reproducible.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

from dmg_dist.job.point import Point
from dmg_dist.job.quantities.frame_potentials import FramePotential
from dmg_dist.samplers.base import Sampler

# The modelled time of a stream's first batches, and of those in the middle of a run.
_FIRST_SECONDS = 0.01
_STEADY_SECONDS = 1.0
_FIRST_MAP_DRAWS = 16
# Only a run with many cores gets past this many batches quickly, and it needs longer ones.
_BATCHES_PER_LENGTHENING = 128
_LONGEST_IN_STEADY = 16
_LAST_GROWING = _BATCHES_PER_LENGTHENING * _LONGEST_IN_STEADY


@dataclass(frozen=True)
class Schedule:
    """The sizes of the batches of one stream. Stores depend on them: they are part of the format.

    A batch holds an eighth as many draws as all the batches before it, within two limits.

    Attributes:
        first: The lower limit, in blocks.
        steady: The upper limit, in blocks. It rises to 16 times this by batch 2,048.
        block: The draws in a block, which a kernel makes at once.
    """

    first: int
    steady: int
    block: int = 1

    @classmethod
    def for_sampler(cls, sampler: Sampler) -> Self:
        """Size batches by the cost of a typical curve, since a run may add depths later."""
        ensemble, block = sampler.case.ensemble, sampler.draws_per_block
        deep = typical_seconds(sampler) * block
        # Localized circuits relax on t ~ n^2, but are often run to t ~ n only.
        usual = typical_seconds(sampler, min(ensemble.depth_scale, 4 * ensemble.n)) * block
        first = max(1, int(_FIRST_SECONDS / deep))
        steady = max(first, int(_STEADY_SECONDS / usual))
        if "site" in sampler.case.quantity.axes:
            # A map has far more points than a typical curve, and its fit needs several batches.
            first = min(first, max(_FIRST_MAP_DRAWS // max(ensemble.n // 256, 1) // block, 1))
            steady = min(steady, 16 * first)
        return cls(first, steady, block)

    def start(self, batch: int) -> int:
        """Return the number of draws before a batch."""
        listed = min(batch, _LAST_GROWING)
        starts = self._starts
        while len(starts) <= listed:
            ceiling = self.steady * max(1, (len(starts) - 1) // _BATCHES_PER_LENGTHENING)
            starts.append(starts[-1] + min(max(self.first, starts[-1] // 8), ceiling))
        return self.block * (starts[listed] + (batch - listed) * self.steady * _LONGEST_IN_STEADY)

    def size(self, batch: int) -> int:
        """Return the number of draws in a batch."""
        return self.start(batch + 1) - self.start(batch)

    def batches_for(self, draws: int) -> int:
        """Return how many batches it takes to hold this many draws."""
        beyond = draws - self.start(_LAST_GROWING)
        if beyond > 0:
            return _LAST_GROWING - (-beyond // self.size(_LAST_GROWING))
        return next(batch for batch in range(_LAST_GROWING + 1) if self.start(batch) >= draws)

    def is_checkpoint(self, batches: int) -> bool:
        """Say whether precision is judged after this many batches: every 3 to 12% more draws."""
        return batches % (1 << max(0, batches.bit_length() - 5)) == 0

    def __reduce__(self) -> tuple[type["Schedule"], tuple[int, int, int]]:
        """Pickle without the cached starts, which would otherwise travel with every task."""
        return Schedule, (self.first, self.steady, self.block)

    @cached_property
    def _starts(self) -> list[int]:
        """The blocks before each batch, as far as `start` has needed them."""
        return [0]


def typical_seconds(sampler: Sampler, depth_scale: int | None = None) -> float:
    """Return the modelled time of one draw of a typical curve: eight depths up to tau = 2."""
    case = sampler.case
    scale = depth_scale or case.ensemble.depth_scale
    shapes = case.quantity.typical_points(case.ensemble.n)
    if isinstance(case.quantity, FramePotential):
        shapes = [Point(k=k) for k in sampler.typical_copies]
    curve = sorted({step * scale // 4 for step in range(1, 9)})
    # A circuit from a function may end before the curve begins.
    for depths in (curve, [0] if case.ensemble.opens_with_monomial else [1]):
        points = [shape._replace(t=t) for shape in shapes for t in depths]
        if accepted := [point for point in points if sampler.refusal(point) is None]:
            return max(sampler.batch_seconds(accepted), 1e-8)
    return _FIRST_SECONDS
