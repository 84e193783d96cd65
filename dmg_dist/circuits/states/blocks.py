"""The factors of an input state. Each is a state of one parity on neighbouring qubits.

In a vector of amplitudes, the first qubit is the most significant bit of the index. A *sector*
lists only the amplitudes of the state's own parity, by the bits of all qubits but the last.
"""

import base64
import hashlib
import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from dmg_dist.circuits.matchgates import Bits, monomial_bits
from dmg_dist.inputs.clifford import clifford_amplitudes
from dmg_dist.numerics.arrays import Integers

if TYPE_CHECKING:
    import stim

Amplitudes = NDArray[np.complex128]


@dataclass(frozen=True)
class StabilizerBlock:
    """A stabilizer state, given by its canonical generators, such as ("+XX", "-ZZ")."""

    generators: tuple[str, ...]

    @property
    def qubits(self) -> int:
        """The number of qubits."""
        return len(self.generators)

    @cached_property
    def parity(self) -> int:
        """0 if the state has an even number of ones, and 1 if odd."""
        if self.qubits == 1:
            return int(self == ONE)
        import stim

        return int(self.preparation().inverse()(stim.PauliString("Z" * self.qubits)).sign == -1)

    def preparation(self) -> "stim.Tableau":
        """Return a Clifford circuit that makes the block from |0...0>."""
        import stim

        return stim.Tableau.from_stabilizers(map(stim.PauliString, self.generators))

    def monomials(self) -> Bits:
        """Return the Majoranas of each generator, as [generator, Majorana]."""
        letters = np.frombuffer("".join(self.generators).encode(), "S1").reshape(self.qubits, -1)
        xs, zs = (np.isin(letters[:, 1:], [letter, b"Y"]) for letter in (b"X", b"Z"))
        return monomial_bits(xs, zs)

    def amplitudes(self) -> Amplitudes:
        """Return all 2^qubits amplitudes."""
        return clifford_amplitudes(self.preparation())

    def to_json(self) -> dict[str, Any]:
        """Return the form in which a store keeps the block."""
        return {"stabilizers": list(self.generators)}


@dataclass(frozen=True)
class GhzBlock:
    """(|0...0> + |1...1>) / sqrt(2) on an even number of qubits, which may be very large."""

    qubits: int
    parity = 0

    @property
    def generators(self) -> tuple[str, ...]:
        """The canonical generators: X...X, and each Z times the last."""
        inner = self.qubits - 2
        pairs = (f"+{'_' * qubit}Z{'_' * (inner - qubit)}Z" for qubit in range(inner + 1))
        return ("+" + "X" * self.qubits, *pairs)

    def monomials(self) -> Bits:
        """Return the Majoranas of each generator, as [generator, Majorana]."""
        return StabilizerBlock(self.generators).monomials()

    def amplitudes(self) -> Amplitudes:
        """Return all 2^qubits amplitudes."""
        amplitudes = np.zeros(2**self.qubits, dtype=complex)
        amplitudes[[0, -1]] = math.sqrt(0.5)
        return amplitudes

    def to_json(self) -> dict[str, Any]:
        """Return the form in which a store keeps the block."""
        return {"ghz": self.qubits}


@dataclass(frozen=True)
class DenseBlock:
    """Any other state, given by its amplitudes.

    Attributes:
        parity: 0 if the state has an even number of ones, and 1 if odd.
        entries: The sector, as little-endian complex doubles. Bytes make the block hashable.
    """

    parity: int
    entries: bytes = field(repr=False)

    @property
    def sector(self) -> Amplitudes:
        """The amplitudes of the block's own parity."""
        return np.frombuffer(self.entries, dtype="<c16")

    @property
    def qubits(self) -> int:
        """The number of qubits."""
        return len(self.sector).bit_length()

    def amplitudes(self) -> Amplitudes:
        """Return all 2^qubits amplitudes."""
        amplitudes = np.zeros(2**self.qubits, dtype=complex)
        amplitudes[sector_states(self.qubits, self.parity)] = self.sector
        return amplitudes

    def to_json(self) -> dict[str, Any]:
        """Return the form in which a store keeps the block, with every bit of its amplitudes."""
        return {"parity": self.parity, "sector": base64.b64encode(self.entries).decode()}


Block = StabilizerBlock | GhzBlock | DenseBlock

ZERO, ONE = StabilizerBlock(("+Z",)), StabilizerBlock(("-Z",))
MAGIC = GhzBlock(4)
"""(|0000> + |1111>) / sqrt(2): the non-Gaussian input of fermion sampling."""


def sector_states(qubits: int, parity: int) -> Integers:
    """Return the basis states of one parity in ascending order, which is that of a sector."""
    leading = np.arange(2 ** (qubits - 1))
    return 2 * leading + (np.bitwise_count(leading) + parity) % 2


def block_from_json(saved: dict[str, Any]) -> Block:
    """Rebuild a block from the result of its `to_json`."""
    if "ghz" in saved:
        return GhzBlock(saved["ghz"])
    if "stabilizers" in saved:
        return StabilizerBlock(tuple(saved["stabilizers"]))
    return DenseBlock(saved["parity"], base64.b64decode(saved["sector"]))


def content_of(block: Block) -> object:
    """Return a JSON document that identifies a block."""
    if not isinstance(block, DenseBlock):
        return block.to_json()
    # Rounded, so that a last digit that differs between machines does not make a new state.
    rounded = np.rint(block.sector.view("<f8") * 1e10).astype("<i8")
    return [block.parity, hashlib.sha256(rounded.tobytes()).hexdigest()]
