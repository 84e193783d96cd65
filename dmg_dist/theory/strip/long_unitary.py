"""The unitary frame potential of a long strip with a periodic pattern, from two short strips."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from dmg_dist.records.cost import Cost
from dmg_dist.theory.strip.layout import Strip
from dmg_dist.theory.strip.periodic import Pattern, shortened
from dmg_dist.theory.strip.unitary import Reading, Rounds

# The short strips grow with the bonds, so that one change between runs shows the errors of both.
_BLOCKS_OF_LONGER_STRIPS = (10, 15, 22, 33)


class LongRounds:
    """What `Rounds` offers, by continuing ln(value / Haar) linearly in the number of sites."""

    def __init__(self, strip: Strip, pattern: Pattern) -> None:
        self.strip, self._pattern = strip, pattern
        self._short: dict[int, Rounds] = {}

    def pays(self, depth: int) -> bool:
        """Say whether even the longest two strips are much shorter than the whole."""
        n, cuts = len(self.strip.modes), self._cuts(depth, _BLOCKS_OF_LONGER_STRIPS[-1])
        return sum(n - cut for cut in cuts) < n

    def readings(self, depths: Sequence[int], block: int) -> Iterator[Reading]:
        """Yield the excess at ascending depths."""
        cuts = self._cuts(depths[-1], block)
        steps = cuts[1] / (cuts[0] - cuts[1])
        for pair in zip(*(self._rounds(cut).readings(depths, block) for cut in cuts), strict=True):
            short, longer = (float(np.logaddexp(0, each.log_excess)) for each in pair)
            total = longer + steps * (longer - short)
            if total <= 0:
                yield Reading(pair[1].log_excess, math.inf, math.inf)
                continue
            log_excess = total + math.log(-math.expm1(-total))
            yield Reading(log_excess, pair[1].spread * (1 + total), math.inf)

    def cost(self, depths: Sequence[int], block: int) -> Cost:
        """Estimate `readings` at these depths."""
        costs = [self._rounds(cut).cost(depths, block) for cut in self._cuts(depths[-1], block)]
        return Cost(sum(each.seconds for each in costs), sum(each.bytes for each in costs))

    def _cuts(self, depth: int, block: int) -> tuple[int, int]:
        return self._pattern.cuts(depth, sum(block >= each for each in _BLOCKS_OF_LONGER_STRIPS))

    def _rounds(self, cut: int) -> Rounds:
        if cut not in self._short:
            self._short[cut] = Rounds(shortened(self.strip, self._pattern, cut))
        return self._short[cut]
