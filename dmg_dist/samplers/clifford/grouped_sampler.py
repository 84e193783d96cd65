"""Method `clifford` for circuits on a chain (Figs. 1 and 8) or any graph, and glued ones (Fig. 6).

Building one of these circuits gate by gate costs far more than a rank. So a *group* of 16
circuits is built, and all 120 pairs of them are compared. Pairs that share a circuit are
correlated, which is why the mean over a whole group counts as one draw. `circuit_group` holds
the kernels.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from dmg_dist.circuits.operations import Layer, Stage
from dmg_dist.circuits.stalls import stall_reason
from dmg_dist.job.point import Point
from dmg_dist.job.quantities.purity import smaller_side
from dmg_dist.numerics.arrays import Floats
from dmg_dist.records.cost import Cost
from dmg_dist.samplers.base import Draws, SamplerLabels
from dmg_dist.samplers.clifford import arrays, costs
from dmg_dist.samplers.clifford.arrays import Integers, Words, padded_words
from dmg_dist.samplers.clifford.bit_matrix_sampler import BitMatrixSampler
from dmg_dist.samplers.clifford.ensemble_sampler import ScaledValues
from dmg_dist.samplers.lanes import aligned_zeros
from dmg_dist.samplers.layers import layer_runs
from dmg_dist.samplers.subsystem import majorana_order

GROUP = 16
PAIRS = np.column_stack(np.triu_indices(GROUP, 1))


class GroupedSampler(BitMatrixSampler):
    """A frame potential's draw is the mean over all pairs of a group; any other is one state."""

    takes_subsystem = True

    @property
    def samples_per_draw(self) -> int:
        return GROUP if self.is_potential else 1

    @property
    def draws_per_block(self) -> int:
        return GROUP // self.samples_per_draw

    @cached_property
    def stages(self) -> tuple[Stage, ...]:
        """The operations that are applied."""
        return self.ensemble.stages

    def cost(self, points: Sequence[Point]) -> Cost:
        n, depths = self.ensemble.n, {point.t or 0 for point in points}
        height, words = 2 * n, padded_words(self.columns)
        circuit = self.circuit_seconds(depths)
        if self.is_potential:
            ranks = len(PAIRS) * len(depths) * costs.rank_seconds(height, height)
        else:
            cuts = {(point.t, point.subsystem, smaller_side(n, point)) for point in points}
            ranks = sum(costs.rank_seconds(2 * cut, n) for *_, cut in cuts)
        memory = (2 * GROUP + 2) * height * words * 8 + costs.POINT_BYTES * len(points)
        return Cost(self.samples_per_draw * circuit + ranks, memory)

    def circuit_seconds(self, depths: set[int]) -> float:
        """Return the modelled time to build one circuit for all of these depths."""
        n, words, keys = (
            self.ensemble.n,
            padded_words(self.columns),
            self.ensemble.protocol.job_keys(),
        )
        dopant = costs.DOPANT_SECONDS + costs.DOPANT_WORD_SECONDS * words * len(self.gate.masks)
        if patches := self.ensemble.patches:
            layers, restarts = (len(patches) - 1) * (sum(depths) + len(depths)), len(depths)
            patch = self.ensemble.protocol.settings().get("patch", patches[0])
            matchgates = costs.PATCH_QUBIT_SECONDS * patch
        else:
            layers, restarts = max(depths, default=0), 1
            matchgates = costs.BRICKWORK_QUBIT_SECONDS * n
            # Where the user cannot choose the edges, stores have their batches sized for one edge
            # a qubit and one dopant a layer.
            if {"graph", "circuit"} & {*keys} and (lattice := self.ensemble.lattice):
                matchgates *= len(lattice.edges) / n
                dopant *= len(lattice.doped) + lattice.doping * len(lattice.edges)
        resets = restarts * 2 * n * words * costs.RESET_WORD_SECONDS
        return layers * (matchgates + dopant) + resets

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
        for index, t in self.build_groups(key, range(first, first + count), points):
            pair_nullities(PAIRS, self.is_state, self.group, self.room, nullities[t][index])
        for point in points:
            yield self._pair_means(point.k or 1, nullities[point.t or 0])

    def _pair_means(
        self, k: int, nullities: Integers, weights: Floats | float = 1.0
    ) -> ScaledValues:
        """Return each group's mean value, from the nullities and weights of [group, pair]."""
        means, powers = mean_over_pairs((k - 1) * nullities, weights)
        return means, powers + self.base_power(k)

    def _entanglement(
        self, key: int, first: int, count: int, points: Sequence[Point]
    ) -> Iterator[ScaledValues]:
        from dmg_dist.samplers.clifford.circuit_group import cut_nullities

        n = self.ensemble.n
        groups = range(first // GROUP, -(-(first + count) // GROUP))
        nullities: dict[int, dict[Point, Integers]] = {point.t or 0: {} for point in points}
        # The entropies of a stabilizer state are all alike.
        kinds = [Point(cut=point.cut, subsystem=point.subsystem) for point in points]
        for point, kind in zip(points, kinds, strict=True):
            nullities[point.t or 0][kind] = np.empty((len(groups), GROUP), np.int64)
        moved = {k: majorana_order(order) for k in set(kinds) if (order := k.mode_order(n))}
        rows, streams, gate_rows, places = self.group
        for index, t in self.build_groups(key, groups, points):
            for kind, found in nullities[t].items():
                cut, own = kind.cut or 0, places[moved[kind]] if kind in moved else places
                low, high = (0, 2 * cut) if 2 * cut <= n else (2 * cut, 2 * n)
                cut_nullities(low, high, (rows, streams, gate_rows, own), self.room, found[index])
        for point, kind in zip(points, kinds, strict=True):
            found = nullities[point.t or 0][kind].ravel()[:count]
            yield self.entanglement(smaller_side(n, point) - found)

    def build_groups(
        self, key: int, numbers: range, points: Sequence[Point]
    ) -> Iterator[tuple[int, int]]:
        """Yield an index into `numbers` and a depth, while `group` holds that group."""
        depths, stages = sorted({point.t or 0 for point in points}), self.stages
        runs = {}
        for done, t in zip([0, *depths], depths, strict=False):
            # With several stages, t counts the layers of each, so a new depth starts afresh.
            if t == depths[0] or len(stages) > 1:
                whole = (((each.opening, 1), *layer_runs(each, 0, t)) for each in stages)
                runs[t] = True, [run for own in whole for run in own if run[0]]
            else:
                runs[t] = False, list(layer_runs(stages[0], done, t))
        for index, number in enumerate(numbers):
            for t, (starts_afresh, own) in runs.items():
                if starts_afresh:
                    self._start_group(key, number)
                for layer, repeats in own:
                    self._apply(layer, repeats)
                yield index, t

    def _apply(self, layer: Layer, repeats: int) -> None:
        self._apply_layer(
            self._layer_tables[id(layer)], repeats, self.gate, -(-self.columns // 64), self.group
        )

    @cached_property
    def _apply_layer(self) -> Callable[..., None]:
        from dmg_dist.samplers.clifford.circuit_group import apply_layer

        return apply_layer

    def _start_group(self, key: int, number: int) -> None:
        from dmg_dist.samplers.clifford.circuit_group import start_group

        start_group(np.uint64(key), number, self.is_state, self.group)

    @cached_property
    def _stall_reason(self) -> str | None:
        return stall_reason(self.ensemble)

    @property
    def _all_layers(self) -> list[Layer]:
        return [layer for stage in self.stages for layer in (stage.opening, *stage.layers)]

    @cached_property
    def _layer_tables(self) -> dict[int, Integers]:
        """By each layer's identity, since hashing one takes longer than applying it."""
        return {id(layer): _table(layer) for layer in self._all_layers}

    @cached_property
    def group(self) -> tuple[Words, Words, arrays.GateRows, Words]:
        """The arrays of a `circuit_group.Group`."""
        height = 2 * self.ensemble.n
        circuits = arrays.new_circuits(GROUP, height, self.columns, self.gate.width)
        return *circuits, aligned_zeros(height, GROUP)

    @cached_property
    def room(self) -> tuple[arrays.RankInput, arrays.RankScratch, Words]:
        """The arrays of a `circuit_group.Room`."""
        packed = aligned_zeros(GROUP, -(-self.columns // 64), 2 * self.ensemble.n)
        # Two states are compared with their matrices next to each other.
        words = packed.shape[1] * (2 if self.is_potential and self.is_state else 1)
        return *arrays.new_rank_room(2 * self.ensemble.n, words, interleaved=words <= 2), packed


def mean_over_pairs(powers: Integers, weights: Floats | float) -> ScaledValues:
    """Return each group's mean of weight x 2^power, from arrays [group, pair]."""
    largest = powers.max(axis=1, keepdims=True)
    return np.ldexp(weights, (powers - largest).astype(np.int32)).mean(axis=1), largest[:, 0]


def _table(layer: Layer) -> Integers:
    """Return the layer as a `circuit_group.LayerTable`."""
    rows = []
    for gate in layer:
        skipped = gate.modes[-1] + 1 - gate.first - gate.width
        rows.append((2 * gate.first, 2 * gate.width, round(gate.doping * 2**32), 2 * skipped))
    return np.array(rows, dtype=np.int64).reshape(-1, 4)
