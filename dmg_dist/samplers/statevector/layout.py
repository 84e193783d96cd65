"""Where the amplitudes of a register lie in memory.

A register is an array of rows. A row holds LANES real parts, then LANES imaginary parts. Most
qubits are bits of the row number, and gates act on those alone, so that all lanes do the same
arithmetic. The others are spectators: the first is fixed by the parity and takes no room, and the
rest are the bits of the lane number. A transposition swaps the spectators with the lowest row
bits. `places[qubit]` is the qubit's row bit, or -1 - i for spectator i.
"""

from typing import NamedTuple, Self

LANES = 16
ROW = 2 * LANES
MOST_SPECTATORS = LANES.bit_length()
# Matchgates on more than two qubits are applied as gates on this many.
WINDOW = 4


class Layout(NamedTuple):
    """The shape of a register. `qubits` includes idle ones that make room for the widest gate."""

    qubits: int
    spectators: int
    row_bits: int

    @classmethod
    def of_state(cls, n: int, widest: int) -> Self:
        """The spectators are one end of the chain or the other, and no gate may reach both."""
        qubits = max(n, widest + 1)
        spectators = min((qubits - widest + 1) // 2, MOST_SPECTATORS)
        return cls(qubits, spectators, qubits - spectators)

    @classmethod
    def of_unitary(cls, n: int, widest: int) -> Self:
        """The lanes and the highest row bits number the columns of a parity sector."""
        qubits = max(n, widest)
        return cls(qubits, 0, qubits + max(n - MOST_SPECTATORS, 0))

    def places(self) -> list[int]:
        return [*range(self.qubits - self.spectators), *range(-self.spectators, 0)]
