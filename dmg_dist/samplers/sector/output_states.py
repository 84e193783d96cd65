"""Registers of states in a sector, as the `DenseStates` on which a property is evaluated."""

from functools import cached_property

import numpy as np

from dmg_dist.numerics.arrays import Floats
from dmg_dist.samplers.sector.basis import strings_of
from dmg_dist.samplers.sector.kernels import Complexes, power_means
from dmg_dist.samplers.sector.registers import Registers


class OutputStates:
    """Each method is described in `state_property.DenseStates`, and computes on demand."""

    def __init__(self, registers: Registers) -> None:
        self.n, self._sector = registers.sector.n, registers.sector
        self._amplitudes = registers.amplitudes
        self._reduced: dict[int, list[Complexes]] = {}

    @cached_property
    def sectors(self) -> Complexes:
        of_parity = np.zeros((len(self._amplitudes), 2 ** (self.n - 1)), dtype=complex)
        of_parity[:, strings_of(self._sector) >> 1] = self._amplitudes
        return of_parity

    def outcome_moment(self, k: int) -> Floats:
        return power_means(self._amplitudes, 1.0, k)[-1] * self._sector.dimension

    def pauli_fourth_moment(self) -> Floats:
        from dmg_dist.samplers.pauli_spectrum import pauli_fourth_moments

        return 2 * pauli_fourth_moments(self.sectors)

    def schmidt_weights(self, cut: int) -> Floats:
        return np.hstack([np.linalg.eigvalsh(block) for block in self._blocks(cut)])

    def purity(self, cut: int) -> Floats:
        flat = [block.reshape(len(block), -1) for block in self._blocks(cut)]
        return sum((power_means(x, 1.0, 1)[0] * x.shape[1] for x in flat), start=np.zeros(1))

    def _blocks(self, cut: int) -> list[Complexes]:
        """Return the smaller reduced state, with a block for each number of particles in the cut.

        They are large, so only those of the latest cut are kept.
        """
        if cut not in self._reduced:
            self._reduced = {cut: []}
            inside = np.bitwise_count(strings_of(self._sector) >> self.n - cut)
            for count, (left, right) in enumerate(self._sector.blocks(cut), int(inside.min())):
                block = self._amplitudes.compress(inside == count, axis=1).reshape(-1, left, right)
                block = block.swapaxes(1, 2) if left > right else block
                self._reduced[cut].append(block @ block.conj().swapaxes(1, 2))
        return self._reduced[cut]
