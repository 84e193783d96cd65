"""Method `clifford` for two-qubit gates that are not Clifford gates, in a repeated layer.

Such a gate is exp(i theta ZZ) times a matchgate, which a Haar matchgate just before it absorbs.
If the sign of theta is random, up to three copies see the pi/4 gate applied with probability
sin^2(2 theta): Eq. (A43). The Haar matchgates make it random, since they absorb monomials that
reverse it. There are two exceptions.

- No matchgate follows a *last* gate. In a frame potential, those of U and V meet and cancel,
  unless only one of them acts.
- The signs of a set of gates may be *tied*, so that only an even number can be reversed, as in a
  round that covers all modes. That leaves a term which falls about 50-fold with each gate of the
  set. Small sets are refused.
"""

import math
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.drawing import depth_refusal
from dmg_dist.circuits.named_dopants import zz
from dmg_dist.circuits.operations import FixedGate, HaarGate, Layer, Operation, Stage
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import PARTICIPATION, PURITY, STATE, UNITARY
from dmg_dist.samplers.clifford.any_layout_sampler import AnyLayoutSampler
from dmg_dist.samplers.clifford.bit_gate import is_zz_rotation
from dmg_dist.samplers.layers import layer_runs

# Tied sets are sought among the gates of this many layers. All their pairs are listed.
_LAYERS_SEARCHED, _MOST_GATES = 3, 1100


class WeakAngleSampler(AnyLayoutSampler):
    """Samples the Clifford circuits that have the same first three moments."""

    # Stores hold these cases at t = 0 in versions 1 and 2, by other samplers.
    version = 3

    @staticmethod
    def suits(case: Case) -> bool:
        """Say whether the circuits repeat Haar matchgates and two-qubit gates, some weak."""
        ensemble = case.ensemble
        if ensemble.is_global or ensemble.patches or not ensemble.opens_with_monomial:
            return False
        (stage,) = ensemble.stages
        if case.quantity not in (UNITARY, STATE, PURITY, PARTICIPATION) or stage.opening:
            return False
        others = (each for each in stage.layers[0] if not _is_sure_matchgate(each))
        gates = {each.gate_with(ensemble.dopant) for each in others}
        if len(stage.layers) > 1 or not all(gate and gate.qubits == 2 for gate in gates):
            return False
        return any(gate and gate.acting and gate.tableau is None for gate in gates)

    def dopant_refusal(self, point: Point) -> str | None:
        if too_deep := depth_refusal(self.ensemble, point.t or 0):
            return too_deep
        if not point.t or not (cause := self._obstacle or self._tie(point)):
            return None
        return f"a two-qubit gate is not a Clifford gate, and none can replace it here: {cause}."

    @cached_property
    def stages(self) -> tuple[Stage, ...]:
        """The stand-in. A last gate is split into a part that is measured and one that follows."""
        body, ending, resuming, full = list[Operation](), [], [], zz()
        is_last = self._signs(1) == 0
        for index, operation in enumerate(self._layer):
            if index not in self._gates:
                body.append(operation)
                continue
            acting, strength = self._odds(index)
            if self.is_potential and is_last[index] and not self._gates[index].symmetrised:
                # Exactly one of the two circuits then has the pi/4 gate as often as it should.
                early = (1 - math.sqrt(max(1 - 4 * acting * (1 - acting) * strength, 0))) / 2
                late = (acting * strength - early) / (1 - 2 * early) if early < 0.5 else 0.0
                ending += [FixedGate(operation.modes, full, chance=early)] * (early > 0)
                resuming.append(FixedGate(operation.modes, full, chance=late))
            else:
                body.append(FixedGate(operation.modes, full, chance=acting * strength))
        return (Stage((), ((*body, *ending), (*resuming, *body, *ending)), cycle_start=1),)

    def _layer_counts(self, t: int) -> Iterable[tuple[Layer, int]]:
        return layer_runs(self.stages[0], 0, t)

    @property
    def _layer(self) -> Layer:
        return self.ensemble.stages[0].layer

    @cached_property
    def _gates(self) -> dict[int, Dopant]:
        """The gates other than Haar matchgates, by their place in the layer."""
        given = (each.gate_with(self.ensemble.dopant) for each in self._layer)
        return {index: gate for index, gate in enumerate(given) if gate}

    def _odds(self, index: int) -> tuple[float, float]:
        """Return the chance that a gate acts, and its sin^2(2 theta)."""
        gate = self._gates[index]
        return self._layer[index].chance * gate.acting, math.sin(2 * (gate.zz_angle or 0)) ** 2

    @cached_property
    def _obstacle(self) -> str | None:
        """Why the gates cannot be replaced at any depth."""
        if len(self._gates) > _MOST_GATES:
            return f"a layer has more than {_MOST_GATES:,} such gates"
        latest: dict[int, int] = {}
        for index, operation in enumerate(self._layer):
            if index in self._gates and not is_zz_rotation(self._gates[index]):
                before = {latest.get(mode) for mode in operation.modes}
                if len(before) > 1 or before & {None, *self._gates}:
                    return (
                        f"the gate on modes {list(operation.modes)} is no ZZ rotation, and does "
                        "not follow a Haar matchgate on both of them"
                    )
            latest |= dict.fromkeys(operation.modes, index)
        return None

    def _signs(self, layers: int) -> np.ndarray:
        """Return how the sign of each gate of the last layers depends on the absorbed monomials.

        Each free choice of a monomial has a random word, and a sign has the XOR of those that
        reverse it. So the words of a tied set cancel, and that of a last gate is 0.
        """
        rng, n = np.random.default_rng(0), self.ensemble.n
        words = np.zeros(n, dtype=np.int64)

        def absorb(modes: list[int]) -> None:
            fresh = rng.integers(2**63, size=len(modes))
            words[modes] ^= fresh ^ np.roll(fresh, 1)

        if not self.is_potential:
            # Purities and participations ignore a monomial at the end.
            absorb(list(range(n)))
        signs = np.zeros(layers * len(self._layer), dtype=np.int64)
        for at in reversed(range(len(signs))):
            index = at % len(self._layer)
            modes = list(self._layer[index].modes)
            if index in self._gates:
                signs[at] = words[modes[0]] ^ words[modes[1]]
            else:
                absorb(modes)
        return signs

    def _tie(self, point: Point) -> str | None:
        size = self._smallest_ties[min(point.t or 0, _LAYERS_SEARCHED) - 1]
        if size > (3 if (self.case.quantity.copies(point) or 0) < 3 else 4):
            return None
        return f"the matchgates leave the signs of {size} of its angles tied together"

    @cached_property
    def _smallest_ties(self) -> list[int]:
        """The size of the smallest tied set in the last 1, 2, ... layers; 5 stands for any more."""
        signs = self._signs(_LAYERS_SEARCHED).reshape(_LAYERS_SEARCHED, -1)[::-1]
        # Where U and V meet, any monomial passes from one to the other.
        passing = np.random.default_rng(1).integers(2**63, size=self.ensemble.n)
        words, sizes = [], []
        for layer, own in enumerate(signs):
            for index, gate in self._gates.items():
                acting, strength = self._odds(index)
                if gate.symmetrised or not acting or strength in (0, 1):
                    continue
                if own[index] or layer:
                    words.append(own[index])
                elif acting < 1:
                    words.append(np.bitwise_xor.reduce(passing[list(self._layer[index].modes)]))
            sizes.append(_smallest_tie(np.array(words, dtype=np.int64)))
        return sizes


def _is_sure_matchgate(operation: Operation) -> bool:
    return isinstance(operation, HaarGate) and operation.chance == 1


def _smallest_tie(words: np.ndarray) -> int:
    """Return the fewest words whose XOR is 0, or 5 if it takes more than four."""
    if not words.all():
        return 1
    if len(np.unique(words)) < len(words):
        return 2
    if len(words) < 3:
        return 5
    pairs = np.sort(np.concatenate([words[:i] ^ word for i, word in enumerate(words)]))
    if (pairs[np.searchsorted(pairs, words) % len(pairs)] == words).any():
        return 3
    return 4 if (pairs[1:] == pairs[:-1]).any() else 5
