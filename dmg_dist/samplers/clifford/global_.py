"""The global protocol: one trajectory of dopants serves every depth."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dmg_dist.job.case import Point
from dmg_dist.records.cost import Cost
from dmg_dist.samplers.base import Draws
from dmg_dist.samplers.clifford.scope import POTENTIALS
from dmg_dist.samplers.clifford.unsigned import UnsignedSampler, padded_words, rank_seconds

# Steps of the walk, and the rows of a cut: 0 for a frame potential.
Stop = tuple[int, int]
_NEVER = 2**62
# The rows of one two-qubit gate are always sampled, so that t = 0 is an estimate like any other.
_LEAST_CORE = 4


class GlobalSampler(UnsignedSampler):
    """A draw is one circuit U^dagger V, or one state U|0> for purity and entropy."""

    @property
    def draws_per_block(self) -> int:
        return 8 if 2 * self.ensemble.n >> self.paired <= 128 else 1

    def cost(self, points: Sequence[Point]) -> Cost:
        majoranas, gate = 2 * self.ensemble.n, self.gate
        seconds, widest = 1e-8 * len(points), 0
        for stops in self._walks(points):
            last = stops[-1][0]
            height = self._largest_core(last)
            widest = max(widest, height)
            row = padded_words(height >> self.paired) * 1.5e-10
            step = 6e-9 + 4 * row if gate.masks.tolist() == [0b1111] else 0.0
            step = step or 5e-9 * gate.width + len(gate.masks) * gate.width * (1e-9 + row)
            seconds += height * row + last * (2e-9 + step * (gate.forward + gate.backward))
            for steps, cut in stops:
                touches = steps * (gate.forward + gate.backward) * (gate.width << self.paired)
                core = max(-majoranas * math.expm1(-touches / majoranas), self._least_core)
                side = core / (1 + self.paired)
                seconds += 2e-9 * core + rank_seconds(cut or side, side)
        return Cost(seconds, widest * padded_words(widest >> self.paired) * 16 + 3e5 * len(points))

    def draw(self, key: int, first: int, count: int, points: Sequence[Point]) -> Draws:
        found: dict[Stop, tuple[Any, Any]] = {}
        for stops in self._walks(points):
            cores, nullities = self._walk(key, first, count, stops)
            found.update(zip(stops, zip(cores, nullities, strict=True), strict=True))
        scaled = []
        for point in points:
            stop = self._stop(point)
            cores, nullities = found[stop]
            if point.k and self.case.quantity in POTENTIALS:
                powers = (point.k - 1) * nullities + self.base_power(point.k)
                scaled.append((self._untouched_factors(cores, point.k), powers))
            else:
                scaled.append(self.entanglement(stop[1] // 2 - nullities))
        return self.excess_draws(points, scaled)

    def _stop(self, point: Point) -> Stop:
        if self.case.quantity in POTENTIALS:
            return 2 * (point.t or 0), 0
        return point.t or 0, 2 * min(point.cut or 0, self.ensemble.n - (point.cut or 0))

    @property
    def _turns_back(self) -> bool:
        """Whether the t inverses of U^dagger V differ from t more dopants."""
        return self.case.quantity in POTENTIALS and self.gate.forward != self.gate.backward

    def _walks(self, points: Sequence[Point]) -> list[list[Stop]]:
        stops = sorted({self._stop(point) for point in points})
        return [[stop] for stop in stops] if self._turns_back or not stops else [stops]

    @property
    def _least_core(self) -> int:
        majoranas = 2 * self.ensemble.n
        return min(_LEAST_CORE, majoranas) if self.case.quantity in POTENTIALS else majoranas

    def _largest_core(self, steps: int) -> int:
        touched = steps * (self.gate.width << self.paired) * (self.gate.forward > 0)
        return min(2 * self.ensemble.n, self._least_core + touched)

    def _walk(self, key: int, first: int, count: int, stops: list[Stop]) -> NDArray[np.int64]:
        from dmg_dist.samplers.clifford.lanes import aligned_words
        from dmg_dist.samplers.clifford.moving_frame import walk
        from dmg_dist.samplers.clifford.rank import workspace

        steps, lanes = stops[-1][0], self.draws_per_block
        height = self._largest_core(steps)
        words = padded_words(height >> self.paired)
        space = (
            aligned_words(lanes, height, words),
            np.zeros(height, dtype=np.uint64),
            np.zeros(self.gate.width, dtype=np.int64),
            *workspace(height, words, narrow=lanes > 1),
            np.zeros(lanes, dtype=np.uint64),
        )
        found = np.empty((2, len(stops), count + -count % lanes), dtype=np.int64)
        turn = steps // 2 if self._turns_back else _NEVER
        shape = (2 * self.ensemble.n, self._least_core, self.paired)
        walk(np.uint64(key), first, *shape, self.gate, turn, np.array(stops), space, *found)
        return found[..., :count]

    def _untouched_factors(self, cores: NDArray[np.int64], k: int) -> Any:
        """Return the mean of w^c, w = 2^(k-1), over the cycles c that avoid the core.

        Each such cycle of the permutation adds one to the nullity, and their number is independent
        of what the permutation induces on the core. Adding row j closes one with probability 1/j,
        and adding qubit j to a state with probability 1/(2j - 1).
        """
        from scipy.special import poch

        weight = 2 ** (k - 1)
        shift, rise = (0.5, (weight - 1) / 2) if self.paired else (1, weight - 1)
        sizes = cores >> self.paired
        least = sizes.min(initial=2 * self.ensemble.n >> self.paired)
        own = poch(np.arange(least, sizes.max(initial=0) + 1) + shift, rise)
        return (poch((2 * self.ensemble.n >> self.paired) + shift, rise) / own)[sizes - least]
