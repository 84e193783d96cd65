"""The gates of one draw, with as little of each Haar matchgate as the result depends on.

The circuit is Eq. (5) for the global protocol. Frame potentials, Eqs. (11) and (12), need the
echo U^dagger V of two independent circuits.
"""

from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.operations import Operation, Stage, doped_block
from dmg_dist.circuits.routing import Swap, routed
from dmg_dist.samplers.statevector.layout import WINDOW_QUBITS


class RandomGate(NamedTuple):
    """A gate that is the dopant with probability `doping`, and otherwise a Haar matchgate.

    Attributes:
        first: The first qubit that it acts on.
        width: The number of its qubits.
        filled: Of a matchgate, only the factor that settles this many of its first qubits is
            applied. The rest acts on the others alone, so the next Haar matchgate absorbs it.
        doping: The probability of the dopant.
        inverse: Whether the dopant is inverted.
        swap: Whether it is instead a fermionic swap, which brings distant modes together.
    """

    first: int
    width: int
    filled: int
    doping: float = 0.0
    inverse: bool = False
    swap: bool = False

    @classmethod
    def of_slot(cls, slot: Operation | Swap, inverse: bool = False) -> Self:
        """Return the whole gate of a protocol's slot, or a swap that `routed` puts around one."""
        if isinstance(slot, Swap):
            return cls(slot.first, 2, 2, swap=True)
        return cls(slot.first, slot.width, slot.width, slot.doping, inverse and slot.doping > 0)

    @property
    def windows(self) -> int:
        """The number of four-qubit gates that make up the matchgate."""
        if self.width <= 2 or self.doping == 1:
            return 0
        starts = range(0, min(self.filled, max(self.width - 2, 1)), 2)
        return sum(max((self.width - start - 1) // 2, 1) for start in starts)


class RepeatedGates(NamedTuple):
    """A list of gates that runs `once + per_depth * t` times at depth t, drawn anew each time."""

    gates: tuple[RandomGate, ...]
    once: int = 0
    per_depth: int = 0

    def repeats(self, t: int) -> int:
        """Return how often the gates run at depth t."""
        return self.once + self.per_depth * t


class CircuitPlan(NamedTuple):
    """The gates of a draw at every depth.

    Attributes:
        trunk: The opening gates, which a deeper circuit takes over from a shallower one.
        branch: The gates that follow, which each depth applies to its own copy of the register.
    """

    trunk: RepeatedGates
    branch: tuple[RepeatedGates, ...]

    @classmethod
    def of(cls, ensemble: Ensemble, *, echo: bool) -> Self:
        """Return the plan of a circuit V, or with `echo` of U^dagger V for two circuits."""
        passes = [(stage, False) for stage in ensemble.stages]
        if echo:
            passes += [(stage, True) for stage in reversed(ensemble.stages)]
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
        gates = [gate for part in (self.trunk, *self.branch) for gate in part.gates]
        return max(
            2,
            *(
                gate.width if gate.doping else WINDOW_QUBITS if gate.windows else 2
                for gate in gates
            ),
        )


def _parts_of(ensemble: Ensemble, stage: Stage, backwards: bool) -> list[RepeatedGates]:
    """Return the gates of a protocol's stage, or of its inverse."""
    block = stage.opening[0] if stage.opening else None
    if block and stage == doped_block(block.first, block.width, ensemble.dopant):
        haar, dopant = RandomGate.of_slot(block), stage.layer[0]
        closing = RepeatedGates((haar,), once=1)
        if dopant.width > block.width:
            return [closing]
        inverse = backwards and not _matches_its_inverse(ensemble, block.width)
        gates = (haar._replace(filled=dopant.width), RandomGate.of_slot(dopant, inverse))
        return [RepeatedGates(gates, per_depth=1), closing]
    order = -1 if backwards else 1
    opening, layer = (
        tuple(RandomGate.of_slot(slot, backwards) for slot in routed(slots[::order]))
        for slots in (stage.opening, stage.layer)
    )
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
