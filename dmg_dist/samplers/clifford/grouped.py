"""Any protocol through its stages. Circuits cost more than ranks, so all pairs are used."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dmg_dist.circuits.protocols import Slot
from dmg_dist.job.case import Point
from dmg_dist.records.cost import Cost
from dmg_dist.samplers.base import Draws
from dmg_dist.samplers.clifford.scope import POTENTIALS
from dmg_dist.samplers.clifford.unsigned import UnsignedSampler, padded_words, rank_seconds

GROUP = 16
PAIRS = np.column_stack(np.triu_indices(GROUP, 1))


class GroupedSampler(UnsignedSampler):
    """A frame potential's draw is the mean over all pairs of a group; any other is one state."""

    @property
    def samples_per_draw(self) -> int:
        return GROUP if self.case.quantity in POTENTIALS else 1

    @property
    def draws_per_block(self) -> int:
        return GROUP // self.samples_per_draw

    def cost(self, points: Sequence[Point]) -> Cost:
        n, depths = self.ensemble.n, {point.t or 0 for point in points}
        height, words = 2 * n, padded_words(2 * n >> self.paired)
        dopant = 2e-8 + 1e-9 * words * len(self.gate.masks)
        if patch := getattr(self.ensemble.protocol, "patch", None):
            layers = (n // patch - 1) * (sum(depths) + len(depths))
            circuit = layers * (8e-9 * patch + dopant) + len(depths) * height * words * 2e-10
        else:
            circuit = max(depths, default=0) * (1e-9 * n + dopant) + height * words * 2e-10
        if self.case.quantity in POTENTIALS:
            seconds = GROUP * circuit + len(PAIRS) * len(depths) * rank_seconds(height, height)
        else:
            cuts = {(point.t, min(point.cut or 0, n - (point.cut or 0))) for point in points}
            seconds = circuit + sum(rank_seconds(2 * cut, n) for _, cut in cuts)
        return Cost(seconds, (2 * GROUP + 2) * height * words * 8 + 3e5 * len(points))

    def draw(self, key: int, first: int, count: int, points: Sequence[Point]) -> Draws:
        if self.case.quantity in POTENTIALS:
            return self.excess_draws(points, self._potentials(key, first, count, points))
        return self.excess_draws(points, self._entanglement(key, first, count, points))

    def _potentials(self, key: int, first: int, count: int, points: Sequence[Point]) -> list[Any]:
        from dmg_dist.samplers.clifford.side_by_side import pair_nullities

        group, space = self._workspace
        nullities = {point.t or 0: np.empty((count, len(PAIRS)), np.int64) for point in points}

        def measure(number: int, t: int) -> None:
            pair_nullities(PAIRS, self.paired, group, space, nullities[t][number - first])

        self._run(key, range(first, first + count), sorted(nullities), measure)
        scaled = []
        for point in points:
            k = point.k or 1
            powers = (k - 1) * nullities[point.t or 0]
            largest = powers.max(axis=1, keepdims=True)
            means = np.ldexp(1.0, (powers - largest).astype(np.int32)).mean(axis=1)
            scaled.append((means, largest[:, 0] + self.base_power(k)))
        return scaled

    def _entanglement(self, key: int, first: int, count: int, points: Sequence[Point]) -> list[Any]:
        from dmg_dist.samplers.clifford.side_by_side import cut_nullities

        n, (group, space) = self.ensemble.n, self._workspace
        blocks = range(first // GROUP, -(-(first + count) // GROUP))
        nullities: dict[int, dict[int, NDArray[np.int64]]] = {}
        for point in points:
            found = np.empty((len(blocks), GROUP), np.int64)
            nullities.setdefault(point.t or 0, {})[point.cut or 0] = found

        def measure(number: int, t: int) -> None:
            for cut, found in nullities[t].items():
                smaller_side = (0, 2 * cut) if 2 * cut <= n else (2 * cut, 2 * n)
                cut_nullities(*smaller_side, group, space, found[number - blocks.start])

        self._run(key, blocks, sorted(nullities), measure)
        cuts = [(point.t or 0, point.cut or 0) for point in points]
        return [
            self.entanglement(min(cut, n - cut) - nullities[t][cut].ravel()[:count])
            for t, cut in cuts
        ]

    def _run(
        self, key: int, numbers: range, depths: list[int], measure: Callable[[int, int], None]
    ) -> None:
        """Bring each numbered group to each depth in turn, and measure it there."""
        from dmg_dist.samplers.clifford.side_by_side import advance, start

        group, _ = self._workspace
        words = -(-(2 * self.ensemble.n >> self.paired) // 64)
        for number in numbers:
            done = None
            for t in depths:
                # Only a single stage can be continued: t counts the layers of every one.
                if done is None or len(self._stages) > 1:
                    start(np.uint64(key), number, self.paired, group)
                    for opening, layer in self._stages:
                        advance(opening, 1, self.gate, words, group)
                        advance(layer, t, self.gate, words, group)
                else:
                    advance(self._stages[0][1], t - done, self.gate, words, group)
                done = t
                measure(number, t)

    @cached_property
    def _stages(self) -> list[tuple[NDArray[np.int64], NDArray[np.int64]]]:
        return [(_table(stage.opening), _table(stage.layer)) for stage in self.ensemble.stages]

    @cached_property
    def _workspace(self) -> tuple[Any, Any]:
        from dmg_dist.samplers.clifford.lanes import aligned_words
        from dmg_dist.samplers.clifford.rank import workspace

        height = 2 * self.ensemble.n
        words = padded_words(height >> self.paired)
        group = (
            aligned_words(GROUP, height, words),
            aligned_words(height, GROUP),
            aligned_words(GROUP),
            np.zeros(self.gate.width, dtype=np.int64),
        )
        packed = aligned_words(GROUP, -(-(height >> self.paired) // 64), height)
        words = packed.shape[1] * (2 if self.case.quantity == "state" else 1)
        return group, (packed, *workspace(height, words, narrow=words <= 2))


def _table(slots: Sequence[Slot]) -> NDArray[np.int64]:
    rows = [(2 * slot.first, 2 * slot.width, round(slot.doping * 2**32)) for slot in slots]
    return np.array(rows, dtype=np.int64).reshape(-1, 3)
