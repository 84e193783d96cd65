"""The registers of a range of draws, depth by depth."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Annotated

import numpy as np
from numpy.typing import DTypeLike

from dmg_dist.compiled import kernel
from dmg_dist.job.case import Case
from dmg_dist.job.quantities import UNITARY
from dmg_dist.numerics.arrays import Integers
from dmg_dist.samplers.rng import branch
from dmg_dist.samplers.statevector.arrays import Streams
from dmg_dist.samplers.statevector.circuit_plan import CircuitPlan, Run
from dmg_dist.samplers.statevector.input_overlaps import InputVector
from dmg_dist.samplers.statevector.layout import RegisterLayout
from dmg_dist.samplers.statevector.registers import Moments, Registers, mixtures_of

# The labels of the random streams of a draw. The branch of depth t has the label _BRANCH + t.
_OPENING, _TRUNK, _BRANCH = range(3)
# With another input than the vacuum: the Z part of the opening monomial, and the overlaps taken.
_OPENING_SIGNS, _OVERLAPS = -1, -2


@kernel
def _child_streams(streams: Streams, labels: Annotated[Integers, "draw"]) -> Streams:
    children = np.empty_like(streams)
    for i in range(len(streams)):
        children[i] = branch(streams[i], labels[i])
    return children


def _streams(key: int, numbers: range, label: int) -> Streams:
    """Return the stream with this label of each draw."""
    keys = np.full(len(numbers), key, np.uint64)
    draws = _child_streams(keys, np.arange(numbers.start, numbers.stop))
    return _child_streams(draws, np.full(len(draws), label))


class CircuitSimulator:
    """Runs the planned circuit of each draw. `real` is the precision of the amplitudes."""

    def __init__(
        self, case: Case, plan: CircuitPlan, layout: RegisterLayout, real: DTypeLike = np.float32
    ) -> None:
        self._case, self._plan, self._layout = case, plan, layout
        self._mixtures = mixtures_of(case.ensemble, real)
        given = None if case.from_vacuum else case.input_state
        self._input = InputVector(given) if given else None

    def registers(
        self, key: int, numbers: range, depths: Sequence[int]
    ) -> Iterator[tuple[int, Registers]]:
        """Yield each of the ascending depths with the registers of these draws."""
        streams = partial(_streams, key, numbers)
        trunk, trunk_streams = self._opened(streams), streams(_TRUNK)
        for done, t in zip([None, *depths], depths, strict=False):
            self._apply(self._plan.trunk.runs(done, t), 0, trunk, trunk_streams)
            own = trunk.copy() if self._plan.branch and t != depths[-1] else trunk
            own_streams = streams(_BRANCH + t)
            for index, part in enumerate(self._plan.branch):
                self._apply(part.runs(None, t), index, own, own_streams)
            yield t, own

    def overlap_moments(self, key: int, numbers: range, echoes: Registers, highest: int) -> Moments:
        """Return the moments of the echoes' squared overlaps with the input, over their mean."""
        if self._input is None:
            return echoes.basis_moments(highest)
        shifts = _streams(key, numbers, _OVERLAPS).view(np.int64)
        return self._input.overlap_moments(echoes.amplitudes(), shifts, highest)

    def _apply(self, runs: list[Run], part: int, registers: Registers, streams: Streams) -> None:
        for run in runs:
            own = streams
            if run.label is not None:
                # This leaves `streams` as they are, so the next run finds the same numbers again.
                own = _child_streams(streams, np.full(len(streams), (part << 32) + run.label))
            registers.run(run, own, is_regular=self._plan.is_regular)

    def _opened(self, streams: Callable[[int], Streams]) -> Registers:
        """Return the states that the opening monomials, if there are any, make of the input.

        A unitary starts as the identity, since `pauli_moments` averages over all monomials.
        """
        ensemble = self._case.ensemble
        words = streams(_OPENING) * np.uint64(ensemble.opens_with_monomial)
        registers = Registers(ensemble.n, self._layout, self._mixtures, len(words))
        if self._case.quantity == UNITARY:
            registers.set_identities(ensemble.sector)
            return registers
        bits = words.view(np.int64)[:, None] >> np.arange(ensemble.n) & 1
        if ensemble.group.keeps_parity:
            bits[:, 0] = bits[:, 1:].sum(axis=1) % 2
        if self._input is None:
            registers.set_basis_states(bits)
            return registers
        flips = bits[:, :-1] @ 2 ** np.arange(ensemble.n - 1)
        signs = streams(_OPENING_SIGNS).view(np.int64) % 2 ** (ensemble.n - 1)
        images = self._input.images(flips, signs * ensemble.opens_with_monomial)
        registers.set_amplitudes(images, (bits.sum(axis=1) + self._input.parity) % 2)
        return registers
