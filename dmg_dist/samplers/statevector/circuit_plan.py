"""The gates of one draw, with as little of each Haar matchgate as the result depends on.

The circuit is Eq. (5) for the global protocol. Frame potentials, Eqs. (11) and (12), need the
echo U^dagger V of two independent circuits.
"""

from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.features import Feature
from dmg_dist.circuits.operations import Stage, doped_block
from dmg_dist.samplers.layers import layer_runs
from dmg_dist.samplers.statevector.gates import Gates, RandomGate, gates_of, given_gates


class Run(NamedTuple):
    """Gates that act `repeats` times: drawn anew, or as in every run with the same `label`."""

    gates: Gates
    repeats: int
    label: int | None = None


class RepeatedGates(NamedTuple):
    """A list of gates that runs `once + per_depth * t` times at depth t, drawn anew each time."""

    gates: Gates
    once: int = 0
    per_depth: int = 0

    def runs(self, done: int | None, t: int) -> list[Run]:
        """Return what takes the circuit to depth t, from depth `done` or from the start."""
        return [Run(self.gates, self.once * (done is None) + self.per_depth * (t - (done or 0)))]


class StageGates:
    """A whole stage or its inverse, with no shortcut: its layers may differ, or repeat exactly."""

    def __init__(self, ensemble: Ensemble, stage: Stage, inverse: bool) -> None:
        given = given_gates(ensemble)
        self._stage, self._order = stage, -1 if inverse else 1
        self._opening = Run(gates_of(stage.opening, given, inverse), 1)
        distinct = {
            layer: Run(gates_of(layer, given, inverse), 1, label if ensemble.floquet else None)
            for label, layer in enumerate(dict.fromkeys(stage.layers))
        }
        # By identity, since hashing a layer takes as long as applying it.
        self._layers = {id(layer): distinct[layer] for layer in stage.layers}
        self.gates = [gate for run in (self._opening, *distinct.values()) for gate in run.gates]

    def runs(self, done: int | None, t: int) -> list[Run]:
        """Return what takes the stage to depth t, from depth `done` or from the start."""
        runs = [self._opening] * (done is None)
        for layer, repeats in layer_runs(self._stage, done or 0, t):
            runs.append(self._layers[id(layer)]._replace(repeats=repeats))
        return runs[:: self._order]


Part = RepeatedGates | StageGates


class CircuitPlan(NamedTuple):
    """The gates of a draw at every depth.

    Attributes:
        trunk: The opening gates, which a deeper circuit takes over from a shallower one.
        branch: The gates that follow, which each depth applies to its own copy of the register.
        is_regular: Whether all gates are independent, and are drawn as in one of the protocols.
    """

    trunk: Part
    branch: tuple[Part, ...]
    is_regular: bool = True

    @classmethod
    def of(cls, ensemble: Ensemble, *, echo: bool) -> Self:
        """Return the plan of a circuit V, or with `echo` of U^dagger V for two circuits."""
        passes = [(stage, False) for stage in ensemble.stages]
        if echo:
            passes += [(stage, True) for stage in reversed(ensemble.stages)]
        if Feature.ANY_LAYOUT in ensemble.features:
            whole = tuple(StageGates(ensemble, *each) for each in passes)
            if len(ensemble.stages) > 1:
                return cls(RepeatedGates(()), whole, is_regular=False)
            return cls(whole[0], whole[1:], is_regular=False)
        parts = [part for stage, back in passes for part in _parts_of(ensemble, stage, back)]
        kept = [part for part, after in pairwise(parts) if not _absorbs(after, part)]
        trunk, *branch = [*kept, parts[-1]]
        if trunk.once:
            return cls(RepeatedGates(()), (trunk, *branch))
        if branch and branch[0] == trunk:
            return cls(trunk._replace(per_depth=2), tuple(branch[1:]))
        return cls(trunk, tuple(branch))

    @property
    def widest(self) -> int:
        """The qubits of the widest gate that is applied in one pass."""
        parts = (self.trunk, *self.branch)
        return max([2, *(gate.pass_width for part in parts for gate in part.gates)])


def _parts_of(ensemble: Ensemble, stage: Stage, backwards: bool) -> list[RepeatedGates]:
    """Return the gates of a protocol's stage, or of its inverse."""
    block, given = stage.opening[0] if stage.opening else None, given_gates(ensemble)
    if block and stage == doped_block(block.first, block.width, ensemble.dopant):
        haar, dopant = RandomGate(block.first, block.width, block.width), stage.layer[0]
        closing = RepeatedGates((haar,), once=1)
        if dopant.width > block.width:
            return [closing]
        inverse = backwards and not _matches_its_inverse(ensemble, block.width)
        gates = (haar._replace(filled=dopant.width), *gates_of([dopant], given, inverse))
        return [RepeatedGates(gates, per_depth=1), closing]
    order = -1 if backwards else 1
    opening, layer = (gates_of(each, given, backwards) for each in (stage.opening, stage.layer))
    parts = [RepeatedGates(opening, once=1), RepeatedGates(layer, per_depth=1)]
    return [part for part in parts[::order] if part.gates]


def _absorbs(after: RepeatedGates, before: RepeatedGates) -> bool:
    """Say whether `before` is one Haar matchgate, and `after` a doped block on the same qubits."""
    (haar, *others), following = before.gates, after.gates[0]
    return bool(before.once) and not others and not haar.doping and following[:2] == haar[:2]


def _matches_its_inverse(ensemble: Ensemble, width: int) -> bool:
    """Say whether the dopant, between Haar matchgates, is distributed as its inverse is."""
    dopant = ensemble.dopant
    square = dopant.matrix @ dopant.matrix
    involution = np.abs(square - square[0, 0] * np.eye(len(square))).max() < 1e-12
    return bool(dopant.symmetrised or involution or dopant.qubits == 2 < width)
