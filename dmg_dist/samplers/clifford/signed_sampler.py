"""Method `clifford` for the frame potentials of a circuit that opens with no random monomial.

A uniform rotation about Q is as likely as its product with Q, and a Haar matchgate as its product
with any even monomial on its modes. That randomises the sign of each stabilizer which anticommutes
with such a monomial on its way. The other stabilizers *keep their signs*, and form a group. For a
unitary, the stabilizers are those of n Bell pairs, on one half of which it acts.

Let two circuits have the nullity d of `bit_matrix_sampler`, and let their two groups share c
dimensions. The mean over the random signs is then 2^((k-1) d + c) for unitaries, and 2^(-kn) times
that for states. It is 0 if a shared stabilizer has opposite signs in the two.

Unless an operation has a chance or is symmetrised, all circuits have the same group, so c is found
once for each depth. If the signs are all random but that of the parity, c is 1, as in group SO.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from dmg_dist.circuits.operations import Layer
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.records.cost import Cost
from dmg_dist.samplers.clifford import costs, signed_steps
from dmg_dist.samplers.clifford.any_layout_sampler import AnyLayoutSampler, absorbed_monomials
from dmg_dist.samplers.clifford.arrays import Integers
from dmg_dist.samplers.clifford.ensemble_sampler import ScaledValues
from dmg_dist.samplers.clifford.grouped_sampler import GROUP, PAIRS, mean_over_pairs
from dmg_dist.samplers.layers import layer_runs


class SignedSampler(AnyLayoutSampler):
    """Follows the stabilizers that keep their signs, beside each circuit's bit matrix."""

    def __init__(self, case: Case) -> None:
        super().__init__(case)
        self._dimension_at: dict[int, int] = {}

    def base_power(self, k: int) -> int:
        return -self.is_state * k * self.ensemble.n

    def cost(self, points: Sequence[Point]) -> Cost:
        seconds, size = super().cost(points)
        depths, words = {point.t or 0 for point in points}, 1 + self.columns / 32
        strings = sum(2 * each.width for layer in self._all_layers for each in layer)
        size += 8 * words * (2 * strings + (self._followed + 3) * self.columns)
        if self._followed == 1:
            return Cost(seconds, size)
        # Each absorbed monomial is taken to cost the group one generator, until one is left.
        kept, tests = float(self.columns), 0.0
        for layer, count in self._layer_counts(max(depths, default=0)):
            absorbed = sum(each.chance * absorbed_monomials(each) for each in layer)
            left = max(kept - absorbed, 1.0)
            tests += len(layer) * (kept + count * left)
            kept = left
        comparing = len(PAIRS) * len(depths) * kept**2 * words
        return Cost(seconds + costs.SIGNED_ROW_SECONDS * (GROUP * tests + comparing), size)

    def _potentials(
        self, key: int, first: int, count: int, points: Sequence[Point]
    ) -> Iterator[ScaledValues]:
        from dmg_dist.samplers.clifford.circuit_group import pair_nullities
        from dmg_dist.samplers.clifford.sign_kernels import shared_dimensions

        found = {point.t or 0: np.empty((2, count, len(PAIRS)), np.int64) for point in points}
        if self._followed == 1 and not found.keys() <= self._dimension_at.keys():
            self._find_dimensions(sorted(found))
        room = np.empty((2 * self.columns, self._start.shape[1]), dtype=np.int64)
        for index, t in self.build_groups(key, range(first, first + count), points):
            nullities, shared = found[t][:, index]
            pair_nullities(PAIRS, self.is_state, self.group, self.room, nullities)
            if self._followed == 1:
                shared[:] = self._dimension_at[t]
            else:
                shared_dimensions(PAIRS, *self._signed, room, shared)
        for point in points:
            k, (nullities, shared) = point.k or 1, found[point.t or 0]
            agree = shared >= 0
            exponents = np.where(agree, (k - 1) * nullities + shared, 0)
            means, powers = mean_over_pairs(exponents, agree.astype(float))
            yield means, powers + self.base_power(k)

    def _find_dimensions(self, depths: list[int]) -> None:
        """Follow the one group that all circuits have, and note its dimension at each depth."""
        (stage,) = self.stages
        self._restart()
        self._follow(stage.opening, 1)
        for done, t in zip([0, *depths], depths, strict=False):
            for layer, repeats in layer_runs(stage, done, t):
                self._follow(layer, repeats)
            self._dimension_at[t] = int(self._signed[1][0])

    def _start_group(self, key: int, number: int) -> None:
        super()._start_group(key, number)
        if self._followed > 1:
            self._restart()

    def _apply(self, layer: Layer, repeats: int) -> None:
        if self._followed > 1:
            self._follow(layer, repeats)
        super()._apply(layer, repeats)

    def _restart(self) -> None:
        groups, counts = self._signed
        groups[:], counts[:] = self._start, self.columns

    def _follow(self, layer: Layer, repeats: int) -> None:
        from dmg_dist.samplers.clifford.sign_kernels import follow_layer

        follow_layer(self._signed_layers[id(layer)], repeats, self.group[1], *self._signed)

    @cached_property
    def _followed(self) -> int:
        """The number of circuits whose groups are followed: one, if all have the same."""
        dopant = self.ensemble.dopant
        varies = any(
            each.is_random(dopant) if each.gate_with(dopant) else each.chance < 1
            for layer in self._all_layers
            for each in layer
        )
        return GROUP if varies else 1

    @cached_property
    def _start(self) -> Integers:
        if self.is_state:
            return signed_steps.input_stabilizers(self.ensemble.n, self.case.input_state)
        return signed_steps.bell_stabilizers(self.ensemble.n)

    @cached_property
    def _signed(self) -> tuple[Integers, Integers]:
        """The generators [circuit, row, word] of the followed groups, and their numbers."""
        groups = np.empty((self._followed, *self._start.shape), dtype=np.int64)
        return groups, np.empty(self._followed, dtype=np.int64)

    @cached_property
    def _signed_layers(self) -> dict[int, signed_steps.SignedLayer]:
        return {
            id(layer): signed_steps.signed_layer(
                filter(self._without_signs, layer), self.ensemble.dopant, self.columns
            )
            for layer in self._all_layers
        }
