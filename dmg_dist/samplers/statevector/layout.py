"""Where the amplitudes of a register, one draw's state or unitary, lie in memory.

A register is an array of rows. A row holds a vector of real parts, then one of imaginary parts.
Most qubits are bits of the row number, and gates act on those alone, so that all lanes do the same
arithmetic. The other qubits are called spectators: the first is fixed by the parity and takes no
room, and the rest are the bits of the lane number. When a gate needs a spectator, a transposition
swaps the spectators with the lowest row bits.
"""

from typing import NamedTuple, Self

import numpy as np

from dmg_dist.numerics.arrays import Integers
from dmg_dist.samplers.lanes import WIDE_LANES

ROW_SIZE = 2 * WIDE_LANES
MOST_SPECTATORS = WIDE_LANES.bit_length()
# A matchgate on more than two qubits is applied as a series of windows: gates on this many.
WINDOW_QUBITS = 4


class RegisterLayout(NamedTuple):
    """The shape of a register.

    Attributes:
        qubits: The circuit's qubits, and idle ones that make room for the widest gate.
        spectators: How many of them are not bits of the row number.
        row_bits: The register has 2^row_bits rows.
    """

    qubits: int
    spectators: int
    row_bits: int

    @classmethod
    def of_state(cls, n: int, widest: int) -> Self:
        """Lay out a state. The spectators are either end of the chain; no gate may reach both."""
        qubits = max(n, widest + 1)
        spectators = min((qubits - widest + 1) // 2, MOST_SPECTATORS)
        return cls(qubits, spectators, qubits - spectators)

    @classmethod
    def of_unitary(cls, n: int, widest: int) -> Self:
        """Lay out a unitary. The lanes and the highest row bits number the columns of a sector."""
        qubits = max(n, widest)
        return cls(qubits, 0, qubits + max(n - MOST_SPECTATORS, 0))

    def places(self) -> list[int]:
        """Return where each qubit starts: its bit of the row number, or -1 - i for spectator i."""
        return [*range(self.qubits - self.spectators), *range(-self.spectators, 0)]


def parity_sectors(qubits: int) -> Integers:
    """Return the basis states of even parity and those of odd parity, as two ascending rows."""
    return np.argsort(np.bitwise_count(np.arange(2**qubits)) % 2, kind="stable").reshape(2, -1)
