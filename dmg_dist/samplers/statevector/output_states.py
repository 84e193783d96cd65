"""The registers of several draws, as the `DenseStates` on which a property is evaluated."""

from functools import cached_property

from dmg_dist.circuits.states import Amplitudes
from dmg_dist.numerics.arrays import Floats
from dmg_dist.samplers.statevector.entanglement import Bipartition
from dmg_dist.samplers.statevector.registers import Registers


class OutputStates:
    """Each method is described in `state_property.DenseStates`, and computes on demand."""

    def __init__(self, n: int, registers: Registers) -> None:
        self.n, self._registers = n, registers
        self._halves: dict[int, Bipartition] = {}

    @cached_property
    def sectors(self) -> Amplitudes:
        return self._registers.amplitudes()

    def outcome_moment(self, k: int) -> Floats:
        return self._registers.basis_moments(k)[-1] * 2.0 ** ((1 - k) * (self.n - 1))

    def pauli_fourth_moment(self) -> Floats:
        from dmg_dist.samplers.statevector.pauli_spectrum import pauli_fourth_moments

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
