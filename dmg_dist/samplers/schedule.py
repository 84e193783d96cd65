"""Where the batches of a stream of draws begin and end."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

from dmg_dist.job.case import Point
from dmg_dist.samplers.base import Sampler

_FIRST_SECONDS = 0.01
_STEADY_SECONDS = 1.0
# Only a run with many cores gets past this many batches quickly, and it needs longer ones.
_BATCHES_PER_LENGTHENING = 128
_LONGEST_IN_STEADY = 16
_LAST_GROWING = _BATCHES_PER_LENGTHENING * _LONGEST_IN_STEADY


@dataclass(frozen=True)
class Schedule:
    """A batch holds an eighth of the draws before it, from `first` up to a ceiling.

    The ceiling is `steady` at first, and rises to 16 times that. Both count blocks of `block`
    draws. Stores depend on these sizes: they are part of the format.
    """

    first: int
    steady: int
    block: int = 1

    @classmethod
    def for_sampler(cls, sampler: Sampler) -> Self:
        """Size batches by the cost model. The depths asked for do not enter: more may follow."""
        ensemble, block = sampler.case.ensemble, sampler.draws_per_block
        deep = typical_seconds(sampler) * block
        # Diffusive circuits are also run far short of their own time scale.
        usual = typical_seconds(sampler, min(ensemble.depth_scale, 4 * ensemble.n)) * block
        first = max(1, int(_FIRST_SECONDS / deep))
        return cls(first, max(first, int(_STEADY_SECONDS / usual)), block)

    def start(self, batch: int) -> int:
        """Return the number of draws before a batch."""
        listed = min(batch, _LAST_GROWING)
        starts = self._starts
        while len(starts) <= listed:
            ceiling = self.steady * max(1, (len(starts) - 1) // _BATCHES_PER_LENGTHENING)
            starts.append(starts[-1] + min(max(self.first, starts[-1] // 8), ceiling))
        return self.block * (starts[listed] + (batch - listed) * self.steady * _LONGEST_IN_STEADY)

    def size(self, batch: int) -> int:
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

    def __reduce__(self) -> tuple[Any, ...]:
        """Leave the list of starts out of every task."""
        return Schedule, (self.first, self.steady, self.block)

    @cached_property
    def _starts(self) -> list[int]:
        return [0]


def typical_seconds(sampler: Sampler, depth_scale: int | None = None) -> float:
    """Return the modelled time of one draw of a typical curve: eight depths up to tau = 2."""
    case = sampler.case
    scale = depth_scale or case.ensemble.depth_scale
    shapes = {
        "purity": [Point(cut=case.ensemble.n // 2)],
        "entropy": [Point(cut=case.ensemble.n // 2, observable="von_neumann")],
        "shadow": [Point(observable="fidelity", inverse="haar")],
    }.get(case.quantity, [Point(k=2), Point(k=3)])
    for depths in (sorted({step * scale // 4 for step in range(1, 9)}), [0]):
        points = [shape._replace(t=t) for shape in shapes for t in depths]
        if accepted := [point for point in points if sampler.refusal(point) is None]:
            return max(sampler.cost(accepted).seconds, 1e-8)
    return _FIRST_SECONDS
