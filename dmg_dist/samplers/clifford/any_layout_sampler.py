"""Method `clifford` for any arrangement of operations that Clifford gates can stand for.

Up to three copies, a uniform rotation is one by a random multiple of pi/4. Without its signs, that
is the transvection of its monomial (see `bit_gate`) with probability 1/2, and otherwise nothing.
"""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from dmg_dist.circuits.drawing import depth_refusal, layer_counts
from dmg_dist.circuits.features import Feature
from dmg_dist.circuits.operations import HaarGate, Layer, Operation, Rotation
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.numerics.arrays import Floats
from dmg_dist.samplers.base import ANY_CIRCUIT
from dmg_dist.samplers.clifford import costs
from dmg_dist.samplers.clifford.arrays import Integers, padded_words
from dmg_dist.samplers.clifford.bit_gate import clifford_gate
from dmg_dist.samplers.clifford.grouped_sampler import PAIRS
from dmg_dist.samplers.clifford.output_sampler import OutputSampler

# An event that may add this share to the mean must be expected this often. The last is a cap.
_NOTABLE_SHARE, _SIGHTINGS, _MOST_DRAWS = 1e-3, 10, 1e15


class BitOperation(NamedTuple):
    """An operation without its signs.

    Attributes:
        supports: The Majoranas of each of its transvections, or those that a matchgate permutes.
        forward: The probability that it acts.
        backward: The probability that its inverse acts.
    """

    supports: list[Sequence[int]]
    forward: float
    backward: float = 0.0


def absorbed_monomials(operation: Operation) -> int:
    """Return how many independent monomials Q leave the operation, times Q, as likely as it was."""
    if isinstance(operation, HaarGate):
        return 2 * operation.width - 1
    return int(isinstance(operation, Rotation) and operation.is_uniform)


class AnyLayoutSampler(OutputSampler):
    """Builds each circuit of a group on its own, operation by operation."""

    supports = ANY_CIRCUIT | Feature.INPUT_STATE

    def __init__(self, case: Case) -> None:
        super().__init__(case)
        self._gate_of = cache(clifford_gate)

    def dopant_refusal(self, point: Point) -> str | None:
        for layer, _ in layer_counts(self.ensemble, point.t or 0):
            if unfit := self._unfit[id(layer)]:
                return (
                    f"the {unfit.kind} gate on modes {list(unfit.modes)} is not a Clifford gate. "
                    "It takes Haar matchgates, Clifford gates, and rotations that are uniform or "
                    "by multiples of pi/4."
                )
        return depth_refusal(self.ensemble, point.t or 0)

    def least_draws(self, point: Point) -> float:
        """Also wait for the circuits in which a wide matchgate with a chance never acts.

        They may be too rare to show in the other draws, and still carry most of the mean.
        """
        uses = Counter[Operation]()
        for layer, count in self._layer_counts(point.t or 0):
            for haar in (each for each in layer if isinstance(each, HaarGate)):
                uses[haar] += count
        least, certain = super().least_draws(point), [set(g.modes) for g in uses if g.chance == 1]
        circuits, tries = (2, len(PAIRS)) if self.is_potential else (1, 1)
        for gate, count in uses.items():
            if gate.chance == 1 or any(modes.issuperset(gate.modes) for modes in certain):
                continue
            rarity = -circuits * count * math.log2(1 - gate.chance)
            gain = (point.k or 2) * absorbed_monomials(gate) / (1 + self.is_state)
            if gain - rarity > math.log2(_NOTABLE_SHARE):
                least = max(least, _SIGHTINGS * 2 ** min(rarity, math.log2(_MOST_DRAWS)) / tries)
        return least

    def circuit_seconds(self, depths: set[int]) -> float:
        each = costs.PICK_ROW_SECONDS + costs.ROW_WORD_SECONDS * padded_words(self.columns)
        built = depths if len(self.ensemble.stages) > 1 else [max(depths, default=0)]
        counts = (found for t in built for found in self._layer_counts(t))
        return each * sum(count * len(self._layers[id(layer)][2]) for layer, count in counts)

    def _layer_counts(self, t: int) -> Iterable[tuple[Layer, int]]:
        return layer_counts(self.ensemble, t)

    def _apply(self, layer: Layer, repeats: int) -> None:
        from dmg_dist.samplers.clifford.output_kernels import apply_bit_operations

        apply_bit_operations(*self._layers[id(layer)], repeats, self.group)

    @cached_property
    def _unfit(self) -> dict[int, Operation | None]:
        """For each layer, an operation that no Clifford gate can stand for.

        Layers go by their identity, as in `_layer_tables`.
        """
        return {
            id(layer): next((each for each in layer if not self._without_signs(each)), None)
            for layer in self._all_layers
        }

    @cached_property
    def _layers(self) -> dict[int, tuple[Integers, Integers, Integers, Floats]]:
        """For each layer, the tables of `output_kernels.apply_bit_operations`."""
        return {id(layer): self._tables(layer) for layer in self._all_layers}

    def _tables(self, layer: Layer) -> tuple[Integers, Integers, Integers, Floats]:
        steps, odds, supports = [], [], list[Sequence[int]]()
        for operation in layer:
            if found := self._without_signs(operation):
                steps.append((len(supports), len(found.supports), isinstance(operation, HaarGate)))
                odds.append(operation.chance * np.cumsum([found.forward, found.backward]))
                supports += found.supports
        return (
            np.array(steps, dtype=np.int64).reshape(-1, 3),
            np.cumsum([0, *map(len, supports)]),
            np.array([each for support in supports for each in support], dtype=np.int64),
            np.array(odds, dtype=float).reshape(-1, 2),
        )

    def _without_signs(self, operation: Operation) -> BitOperation | None:
        majoranas = [2 * mode + side for mode in operation.modes for side in (0, 1)]
        if isinstance(operation, HaarGate):
            return BitOperation([majoranas], 1.0)
        if isinstance(operation, Rotation):
            if operation.is_uniform:
                return BitOperation([operation.monomial], 0.5)
            eighths = operation.low / (math.pi / 4)
            is_clifford = operation.low == operation.high and abs(eighths - round(eighths)) < 1e-12
            return BitOperation([operation.monomial], round(eighths) % 2) if is_clifford else None
        given = operation.gate_with(self.ensemble.dopant)
        if given is None or (gate := self._gate_of(given)) is None:
            return None
        supports = [[m for i, m in enumerate(majoranas) if mask >> i & 1] for mask in gate.masks]
        return BitOperation([*supports], gate.forward, gate.backward)
