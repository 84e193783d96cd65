"""The registers of a range of draws, depth by depth."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from dmg_dist.job.case import Case
from dmg_dist.samplers.statevector.layout import Layout
from dmg_dist.samplers.statevector.program import Program
from dmg_dist.samplers.statevector.registers import Registers, branched, dopant_blocks

# The streams of a draw; the branch of depth t has number _BRANCH + t.
_OPENING, _TRUNK, _BRANCH = range(3)


class Simulation:
    """Runs a program. `real` is the precision of the amplitudes."""

    def __init__(
        self, case: Case, program: Program, layout: Layout, real: Any = np.float32
    ) -> None:
        self._case, self._program, self._layout, self._real = case, program, layout, real
        self._dopants = dopant_blocks(case.ensemble)

    def registers(
        self, key: int, numbers: range, depths: Sequence[int]
    ) -> Iterator[tuple[int, Registers]]:
        """Yield each of the ascending depths with the registers of these draws."""
        draws = branched(key, np.arange(numbers.start, numbers.stop))
        trunk, streams = self._opened(branched(draws, _OPENING)), branched(draws, _TRUNK)
        shared, reached = self._program.trunk, 0
        for t in depths:
            trunk.run(shared.steps, shared.repeats(t - reached), streams)
            reached = t
            branch, own = trunk if t == depths[-1] else trunk.copy(), branched(draws, _BRANCH + t)
            for segment in self._program.branch:
                branch.run(segment.steps, segment.repeats(t), own)
            yield t, branch

    def _opened(self, words: Any) -> Registers:
        """Return what the opening monomial makes of the vacuum; a trace averages over it later."""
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
