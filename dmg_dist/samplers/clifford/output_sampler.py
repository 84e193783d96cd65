"""Method `clifford` for any stabilizer input and any property of the output, in every protocol.

The bit matrix starts as the input's stabilizers, and a property reads the whole of it at the end.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from dmg_dist.circuits.paulis import packed
from dmg_dist.job.point import Point
from dmg_dist.job.quantities.state_property import BitRows, ScaledValues
from dmg_dist.records.cost import Cost
from dmg_dist.samplers.base import Draws
from dmg_dist.samplers.clifford import costs
from dmg_dist.samplers.clifford.arrays import Integers, RankRoom, Words, padded_words
from dmg_dist.samplers.clifford.grouped_sampler import GROUP, PAIRS, GroupedSampler
from dmg_dist.samplers.subsystem import reordered_stabilizers


class GroupOutputs:
    """The output states of one group of circuits, as `state_property.StabilizerStates`."""

    def __init__(self, rows: BitRows, room: RankRoom) -> None:
        self.n, self.rows, self.room = rows.shape[1] // 2, rows, room

    def ranks(self, matrices: BitRows) -> Integers:
        from dmg_dist.samplers.clifford.output_kernels import subtract_each_rank

        totals = np.zeros(len(matrices), dtype=np.int64)
        order = np.arange(matrices.shape[1], dtype=np.uint64)
        subtract_each_rank(np.ascontiguousarray(matrices), order, *self.room, totals)
        return -totals

    def distinct_rows(self) -> Integers:
        from dmg_dist.samplers.clifford.output_kernels import count_distinct_rows

        counts = np.empty(len(self.rows), dtype=np.int64)
        count_distinct_rows(self.rows, np.empty(4 << self.n.bit_length(), np.int64), counts)
        return counts


class OutputSampler(GroupedSampler):
    """A state frame potential's draw is the mean over all pairs of a group; any other one state."""

    def cost(self, points: Sequence[Point]) -> Cost:
        n, depths = self.ensemble.n, {point.t or 0 for point in points}
        words = padded_words(n)
        seconds, size = super().cost(points)
        if self.ensemble.is_global:
            step = costs.DOPANT_SECONDS + costs.DOPANT_WORD_SECONDS * words * len(self.gate.masks)
            shuffles = len(depths) * 2 * n * costs.SHUFFLE_ROW_SECONDS
            seconds = self.samples_per_draw * (max(depths, default=0) * step + shuffles)
            if self.is_potential:
                seconds += len(PAIRS) * len(depths) * costs.rank_seconds(2 * n, 2 * n)
        if not self.is_potential:
            copying = costs.OUTPUT_SECONDS + costs.OUTPUT_WORD_SECONDS * 2 * n * -(-n // 64)
            seconds += len(points) * (copying + costs.rank_seconds(n, n))
        return Cost(seconds, size + 2 * GROUP * 2 * n * words * 8 + 4.0 * n**2)

    def draw(self, key: int, first: int, count: int, points: Sequence[Point]) -> Draws:
        measure = self._potentials if self.is_potential else self._properties
        return self.excess_draws(points, measure(key, first, count, points))

    def _properties(
        self, key: int, first: int, count: int, points: Sequence[Point]
    ) -> Iterator[ScaledValues]:
        n, measured = self.ensemble.n, self.measured
        assert measured is not None
        groups = range(first // GROUP, -(-(first + count) // GROUP))
        factors = np.zeros((len(points), len(groups), GROUP))
        powers = np.zeros(factors.shape, dtype=np.int64)
        varying: dict[int, list[int]] = {point.t or 0: [] for point in points}
        for row, point in enumerate(points):
            varying[point.t or 0] += [] if self.is_constant(point) else [row]
        orders = [self.case.mode_order(point) for point in points]
        rows, _, _, places = self.group
        circuits, words = np.arange(GROUP)[:, None], -(-n // 64)
        for index, t in self.build_groups(key, groups, points):
            in_order = np.ascontiguousarray(rows[circuits, places.T, :words])
            outputs = GroupOutputs(in_order, self.room[:2])
            for row in varying[t]:
                factors[row, index], powers[row, index] = measured.of_stabilizers(
                    reordered_stabilizers(outputs, orders[row]), points[row]
                )
        return zip(
            *(each.reshape(len(points), -1)[:, :count] for each in (factors, powers)), strict=True
        )

    def build_groups(
        self, key: int, numbers: range, points: Sequence[Point]
    ) -> Iterator[tuple[int, int]]:
        if not self.ensemble.is_global:
            yield from super().build_groups(key, numbers, points)
            return
        from dmg_dist.samplers.clifford.moving_frame import Walk
        from dmg_dist.samplers.clifford.output_kernels import walk_group

        majoranas, depths = 2 * self.ensemble.n, sorted({point.t or 0 for point in points})
        walk = Walk(majoranas, majoranas, 1, self.gate, turn=depths[-1])
        order = np.zeros(majoranas, dtype=np.uint64)
        for index, number in enumerate(numbers):
            self._start_group(key, number)
            for done, t in zip([0, *depths], depths, strict=False):
                walk_group(np.uint64(key), number, done, t, walk, self.group, order)
                yield index, t

    def _start_group(self, key: int, number: int) -> None:
        super()._start_group(key, number)
        if self.case.input_state:
            self.group[0][:, :, : self._input_rows.shape[1]] = self._input_rows

    @cached_property
    def _input_rows(self) -> Words:
        assert self.case.input_state is not None
        return packed(self.case.input_state.monomials().T)
