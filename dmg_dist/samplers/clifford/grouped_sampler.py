"""Method `clifford` for circuits on a chain (Figs. 1 and 8) or any graph, and glued ones (Fig. 6).

Building one of these circuits gate by gate costs far more than a rank. So a *group* of 16
circuits is built, and all 120 pairs of them are compared. Pairs that share a circuit are
correlated, which is why the mean over a whole group counts as one draw. `circuit_group` holds
the kernels.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from dmg_dist.circuits.operations import Operation
from dmg_dist.circuits.protocols import Lattice
from dmg_dist.circuits.stalls import stall_reason
from dmg_dist.job.point import Point
from dmg_dist.numerics.arrays import Floats
from dmg_dist.records.cost import Cost
from dmg_dist.samplers.base import Draws, SamplerLabels
from dmg_dist.samplers.clifford import arrays, costs
from dmg_dist.samplers.clifford.arrays import Integers, Words, padded_words
from dmg_dist.samplers.clifford.bit_matrix_sampler import BitMatrixSampler
from dmg_dist.samplers.clifford.ensemble_sampler import ScaledValues
from dmg_dist.samplers.lanes import aligned_zeros

GROUP = 16
PAIRS = np.column_stack(np.triu_indices(GROUP, 1))


class GroupedSampler(BitMatrixSampler):
    """A frame potential's draw is the mean over all pairs of a group; any other is one state."""

    @property
    def samples_per_draw(self) -> int:
        return GROUP if self.is_potential else 1

    @property
    def draws_per_block(self) -> int:
        return GROUP // self.samples_per_draw

    def cost(self, points: Sequence[Point]) -> Cost:
        n, depths = self.ensemble.n, {point.t or 0 for point in points}
        height, words = 2 * n, padded_words(self.columns)
        dopant = costs.DOPANT_SECONDS + costs.DOPANT_WORD_SECONDS * words * len(self.gate.masks)
        if patch := getattr(self.ensemble.protocol, "patch", None):
            layers, restarts = (n // patch - 1) * (sum(depths) + len(depths)), len(depths)
            matchgates = costs.PATCH_QUBIT_SECONDS * patch
        else:
            layers, restarts = max(depths, default=0), 1
            matchgates = costs.BRICKWORK_QUBIT_SECONDS * n
            if isinstance(lattice := self.ensemble.protocol, Lattice):
                # A chain has about one edge for each qubit, and one dopant in a layer.
                edges_per_qubit = sum(map(len, lattice.graph.rounds(n))) / n
                matchgates *= edges_per_qubit
                dopant *= len(lattice.doped_edges(n)) + lattice.density * edges_per_qubit / 2
        resets = restarts * height * words * costs.RESET_WORD_SECONDS
        circuit = layers * (matchgates + dopant) + resets
        if self.is_potential:
            ranks = len(PAIRS) * len(depths) * costs.rank_seconds(height, height)
        else:
            cuts = {(point.t, self.smaller_side(point)) for point in points}
            ranks = sum(costs.rank_seconds(2 * cut, n) for _, cut in cuts)
        memory = (2 * GROUP + 2) * height * words * 8 + costs.POINT_BYTES * len(points)
        return Cost(self.samples_per_draw * circuit + ranks, memory)

    def labels(self, point: Point) -> SamplerLabels:
        labels = super().labels(point)
        return replace(labels, note=labels.note or self._stall_reason)

    def draw(self, key: int, first: int, count: int, points: Sequence[Point]) -> Draws:
        measure = self._potentials if self.is_potential else self._entanglement
        return self.excess_draws(points, measure(key, first, count, points))

    def _potentials(
        self, key: int, first: int, count: int, points: Sequence[Point]
    ) -> Iterator[ScaledValues]:
        from dmg_dist.samplers.clifford.circuit_group import pair_nullities

        nullities = {point.t or 0: np.empty((count, len(PAIRS)), np.int64) for point in points}
        for index, t in self._build_groups(key, range(first, first + count), points):
            pair_nullities(PAIRS, self.is_state, self._group, self._room, nullities[t][index])
        for point in points:
            yield self._pair_means(point.k or 1, nullities[point.t or 0])

    def _pair_means(
        self, k: int, nullities: Integers, weights: Floats | float = 1.0
    ) -> ScaledValues:
        """Return each group's mean value, from the nullities and weights of [group, pair]."""
        powers = (k - 1) * nullities
        largest = powers.max(axis=1, keepdims=True)
        means = np.ldexp(weights, (powers - largest).astype(np.int32)).mean(axis=1)
        return means, largest[:, 0] + self.base_power(k)

    def _entanglement(
        self, key: int, first: int, count: int, points: Sequence[Point]
    ) -> Iterator[ScaledValues]:
        from dmg_dist.samplers.clifford.circuit_group import cut_nullities

        n = self.ensemble.n
        groups = range(first // GROUP, -(-(first + count) // GROUP))
        nullities: dict[int, dict[int, Integers]] = {point.t or 0: {} for point in points}
        for point in points:
            nullities[point.t or 0][point.cut or 0] = np.empty((len(groups), GROUP), np.int64)
        for index, t in self._build_groups(key, groups, points):
            for cut, found in nullities[t].items():
                low, high = (0, 2 * cut) if 2 * cut <= n else (2 * cut, 2 * n)
                cut_nullities(low, high, self._group, self._room, found[index])
        for point in points:
            found = nullities[point.t or 0][point.cut or 0].ravel()[:count]
            yield self.entanglement(self.smaller_side(point) - found)

    def _build_groups(
        self, key: int, numbers: range, points: Sequence[Point]
    ) -> Iterator[tuple[int, int]]:
        """Yield an index into `numbers` and a depth, while `_group` holds that group."""
        from dmg_dist.samplers.clifford.circuit_group import apply_slots

        depths = sorted({point.t or 0 for point in points})
        words, group = -(-self.columns // 64), self._group
        for index, number in enumerate(numbers):
            done = None
            for t in depths:
                # With several stages, t counts the layers of each, so a new depth starts afresh.
                if done is None or len(self._stages) > 1:
                    self._start_group(key, number)
                    for opening, layer in self._stages:
                        apply_slots(opening, 1, self.gate, words, group)
                        apply_slots(layer, t, self.gate, words, group)
                else:
                    apply_slots(self._stages[0][1], t - done, self.gate, words, group)
                done = t
                yield index, t

    def _start_group(self, key: int, number: int) -> None:
        from dmg_dist.samplers.clifford.circuit_group import start_group

        start_group(np.uint64(key), number, self.is_state, self._group)

    @cached_property
    def _stall_reason(self) -> str | None:
        return stall_reason(self.ensemble)

    @cached_property
    def _stages(self) -> list[tuple[Integers, Integers]]:
        return [(_table(stage.opening), _table(stage.layer)) for stage in self.ensemble.stages]

    @cached_property
    def _group(self) -> tuple[Words, Words, arrays.GateRows, Words]:
        """The arrays of a `circuit_group.Group`."""
        height = 2 * self.ensemble.n
        circuits = arrays.new_circuits(GROUP, height, self.columns, self.gate.width)
        return *circuits, aligned_zeros(height, GROUP)

    @cached_property
    def _room(self) -> tuple[arrays.RankInput, arrays.RankScratch, Words]:
        """The arrays of a `circuit_group.Room`."""
        packed = aligned_zeros(GROUP, -(-self.columns // 64), 2 * self.ensemble.n)
        # Two states are compared with their matrices next to each other.
        words = packed.shape[1] * (2 if self.case.quantity.name == "state" else 1)
        return *arrays.new_rank_room(2 * self.ensemble.n, words, interleaved=words <= 2), packed


def _table(slots: Sequence[Operation]) -> Integers:
    """Return the slots as a `circuit_group.SlotTable`."""
    rows = []
    for slot in slots:
        skipped = slot.modes[-1] + 1 - slot.first - slot.width
        rows.append((2 * slot.first, 2 * slot.width, round(slot.doping * 2**32), 2 * skipped))
    return np.array(rows, dtype=np.int64).reshape(-1, 4)
