"""The registers of a range of draws, depth by depth."""

from collections.abc import Iterator, Sequence
from typing import Annotated

import numpy as np
from numpy.typing import DTypeLike

from dmg_dist.compiled import kernel
from dmg_dist.job.case import Case
from dmg_dist.numerics.arrays import Integers
from dmg_dist.samplers.rng import branch
from dmg_dist.samplers.statevector.arrays import Streams
from dmg_dist.samplers.statevector.circuit_plan import CircuitPlan
from dmg_dist.samplers.statevector.layout import RegisterLayout
from dmg_dist.samplers.statevector.registers import Registers, dopant_blocks

# The labels of the random streams of a draw. The branch of depth t has the label _BRANCH + t.
_OPENING, _TRUNK, _BRANCH = range(3)


@kernel
def _child_streams(streams: Streams, labels: Annotated[Integers, "draw"]) -> Streams:
    children = np.empty_like(streams)
    for i in range(len(streams)):
        children[i] = branch(streams[i], labels[i])
    return children


class CircuitSimulator:
    """Runs the planned circuit of each draw. `real` is the precision of the amplitudes."""

    def __init__(
        self, case: Case, plan: CircuitPlan, layout: RegisterLayout, real: DTypeLike = np.float32
    ) -> None:
        self._case, self._plan, self._layout, self._real = case, plan, layout, real
        self._dopants = dopant_blocks(case.ensemble)

    def registers(
        self, key: int, numbers: range, depths: Sequence[int]
    ) -> Iterator[tuple[int, Registers]]:
        """Yield each of the ascending depths with the registers of these draws."""
        keys = np.full(len(numbers), key, np.uint64)
        draws = _child_streams(keys, np.arange(numbers.start, numbers.stop))

        def streams(label: int) -> Streams:
            return _child_streams(draws, np.full(len(draws), label))

        trunk, trunk_streams = self._opened(streams(_OPENING)), streams(_TRUNK)
        shared, reached = self._plan.trunk, 0
        for t in depths:
            trunk.run(shared.gates, shared.repeats(t - reached), trunk_streams)
            reached = t
            own, own_streams = trunk if t == depths[-1] else trunk.copy(), streams(_BRANCH + t)
            for part in self._plan.branch:
                own.run(part.gates, part.repeats(t), own_streams)
            yield t, own

    def _opened(self, words: Streams) -> Registers:
        """Return the basis states that random Majorana monomials make of the vacuum.

        A unitary starts as the identity, since `pauli_moments` averages over all monomials.
        """
        ensemble = self._case.ensemble
        registers = Registers(ensemble.n, self._layout, self._dopants, len(words), self._real)
        if self._case.quantity == "unitary":
            registers.set_identities()
            return registers
        bits = words.view(np.int64)[:, None] >> np.arange(ensemble.n) & 1
        if ensemble.group == "SO":
            bits[:, 0] = bits[:, 1:].sum(axis=1) % 2
        registers.set_basis_states(bits)
        return registers
