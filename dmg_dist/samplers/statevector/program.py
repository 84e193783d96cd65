"""The gates of one draw, with as little of each Haar matchgate as the result depends on."""

from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.protocols import Slot, Stage
from dmg_dist.circuits.protocols.base import doped_block
from dmg_dist.samplers.statevector.layout import WINDOW


class Step(NamedTuple):
    """A gate on `width` qubits from `first` on: the dopant with probability `doping`.

    Otherwise it is a Haar matchgate, of which only the part that fills the first `filled` qubits
    is applied. The rest acts on the other qubits alone, so the next Haar matchgate absorbs it.
    """

    first: int
    width: int
    filled: int
    doping: float = 0.0
    inverse: bool = False

    @classmethod
    def of_slot(cls, slot: Slot, inverse: bool = False) -> Self:
        return cls(slot.first, slot.width, slot.width, slot.doping, inverse and slot.doping > 0)

    @property
    def windows(self) -> int:
        """The four-qubit gates that the matchgate takes."""
        if self.width <= 2 or self.doping == 1:
            return 0
        starts = range(0, min(self.filled, max(self.width - 2, 1)), 2)
        return sum(max((self.width - start - 1) // 2, 1) for start in starts)


class Segment(NamedTuple):
    """Steps that run `once + per_depth * t` times at depth t."""

    steps: tuple[Step, ...]
    once: int = 0
    per_depth: int = 0

    def repeats(self, t: int) -> int:
        return self.once + self.per_depth * t


class Program(NamedTuple):
    """All depths of a draw share the trunk; each then runs the branch on a copy."""

    trunk: Segment
    branch: tuple[Segment, ...]

    @classmethod
    def of(cls, ensemble: Ensemble, *, echo: bool) -> Self:
        """Return the program of a circuit V, or with `echo` of U^dagger V for two circuits."""
        passes = [(stage, False) for stage in ensemble.stages]
        if echo:
            passes += [(stage, True) for stage in reversed(ensemble.stages)]
        segments = [part for stage, back in passes for part in _segments(ensemble, stage, back)]
        kept = [part for part, after in pairwise(segments) if not _absorbs(after, part)]
        trunk, *branch = [*kept, segments[-1]]
        if trunk.once:
            return cls(Segment(()), (trunk, *branch))
        if branch and branch[0] == trunk:
            return cls(trunk._replace(per_depth=2), tuple(branch[1:]))
        return cls(trunk, tuple(branch))

    @property
    def widest(self) -> int:
        """The qubits of the widest gate that is applied in one pass."""
        steps = [step for segment in (self.trunk, *self.branch) for step in segment.steps]
        return max(
            2, *(step.width if step.doping else WINDOW if step.windows else 2 for step in steps)
        )


def _segments(ensemble: Ensemble, stage: Stage, backwards: bool) -> list[Segment]:
    block = stage.opening[0] if stage.opening else None
    if block and stage == doped_block(block.first, block.width, ensemble.dopant):
        haar, dopant = Step.of_slot(block), stage.layer[0]
        closing = Segment((haar,), once=1)
        if dopant.width > block.width:
            return [closing]
        inverse = backwards and not _matches_its_inverse(ensemble, block.width)
        steps = (haar._replace(filled=dopant.width), Step.of_slot(dopant, inverse))
        return [Segment(steps, per_depth=1), closing]
    order = -1 if backwards else 1
    opening, layer = (
        tuple(Step.of_slot(slot, backwards) for slot in slots[::order])
        for slots in (stage.opening, stage.layer)
    )
    parts = [Segment(opening, once=1), Segment(layer, per_depth=1)]
    return [part for part in parts[::order] if part.steps]


def _absorbs(after: Segment, before: Segment) -> bool:
    """Say whether `before` is one Haar matchgate, and `after` a doped block on the same qubits."""
    (haar, *others), following = before.steps, after.steps[0]
    return bool(before.once) and not others and not haar.doping and following[:2] == haar[:2]


def _matches_its_inverse(ensemble: Ensemble, width: int) -> bool:
    """Say whether the dopant, between Haar matchgates, is distributed as its inverse is."""
    dopant = ensemble.dopant
    square = dopant.matrix @ dopant.matrix
    involution = np.abs(square - square[0, 0] * np.eye(len(square))).max() < 1e-12
    return bool(dopant.symmetrised or involution or dopant.qubits == 2 < width)
