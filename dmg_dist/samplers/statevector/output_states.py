"""The registers of several draws, as the `DenseStates` on which a property is evaluated."""

from collections.abc import Sequence
from functools import cached_property

from dmg_dist.circuits.states import Amplitudes
from dmg_dist.numerics.arrays import Floats
from dmg_dist.samplers.statevector.entanglement import Bipartition
from dmg_dist.samplers.statevector.registers import Registers
from dmg_dist.samplers.subsystem import reordered_sectors


class OutputStates:
    """Each method is described in `state_property.DenseStates`, and computes on demand.

    With an `order`, mode j of the states is mode `order[j]` of the registers.
    """

    def __init__(self, n: int, registers: Registers, order: Sequence[int] | None = None) -> None:
        self.n, self._registers, self._order = n, registers, order
        self._halves: dict[int, Bipartition] = {}

    @cached_property
    def sectors(self) -> Amplitudes:
        sectors = self._registers.amplitudes()
        if self._order is None:
            return sectors
        return reordered_sectors(sectors, self._registers.parities, self._order)

    def outcome_moment(self, k: int) -> Floats:
        return self._registers.basis_moments(k)[-1] * 2.0 ** ((1 - k) * (self.n - 1))

    def pauli_fourth_moment(self) -> Floats:
        from dmg_dist.samplers.pauli_spectrum import pauli_fourth_moments

        # A sector is a state of n - 1 qubits, on which P and P Z...Z act as the same string.
        return 2 * pauli_fourth_moments(self.sectors)

    def schmidt_weights(self, cut: int) -> Floats:
        return self._bipartition(cut).weights()

    def purity(self, cut: int) -> Floats:
        return self._bipartition(cut).purity

    def _bipartition(self, cut: int) -> Bipartition:
        """Return the reduced states. They are large, so only those of the latest cut are kept."""
        if cut not in self._halves:
            self._halves.clear()
            self._halves[cut] = Bipartition(self.sectors, cut)
        return self._halves[cut]
