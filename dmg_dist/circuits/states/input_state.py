"""An input state on all n qubits, as a product of blocks."""

import hashlib
import itertools
import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from dmg_dist.circuits.matchgates import Bits
from dmg_dist.circuits.states.blocks import (
    MAGIC,
    ONE,
    ZERO,
    Amplitudes,
    Block,
    DenseBlock,
    GhzBlock,
    StabilizerBlock,
    block_from_json,
    content_of,
)

if TYPE_CHECKING:
    import stim

# A longer bit string is labelled by its hash.
_LONGEST_LABEL = 64


class Run(NamedTuple):
    """`repeats` copies of a block, next to each other."""

    block: Block
    repeats: int


@dataclass(frozen=True)
class InputState:
    """A pure state of one parity.

    Attributes:
        runs: Its blocks, from qubit 0 on.
        name: The name by which it was asked for, if any. At n = 4, "ghz" and "magic" are one state.
    """

    runs: tuple[Run, ...]
    name: str | None = None

    @classmethod
    def product_of(cls, blocks: Iterable[Block]) -> Self:
        """Return the product of these blocks, the first of which starts at qubit 0."""
        return cls(tuple(Run(block, len(list(same))) for block, same in itertools.groupby(blocks)))

    @classmethod
    def of_bits(cls, bits: str) -> Self:
        """Return a basis state such as "0110", written with qubit 0 first."""
        return cls.product_of(ONE if bit == "1" else ZERO for bit in bits)

    @classmethod
    def ghz(cls, n: int) -> Self:
        """Return (|0...0> + |1...1>) / sqrt(2), for even n."""
        return cls((Run(GhzBlock(n), 1),), "ghz")

    @classmethod
    def magic(cls, n: int) -> Self:
        """Return n / 4 copies of (|0000> + |1111>) / sqrt(2)."""
        return cls((Run(MAGIC, n // 4),), "magic")

    @property
    def qubits(self) -> int:
        """The number of qubits, n."""
        return sum(block.qubits * repeats for block, repeats in self.runs)

    @cached_property
    def parity(self) -> int:
        """0 if the state has an even number of ones, and 1 if odd."""
        return sum(block.parity * repeats for block, repeats in self.runs) % 2

    @cached_property
    def is_basis_state(self) -> bool:
        """Whether the state is a bit string."""
        return all(block.qubits == 1 for block, _ in self.runs)

    @cached_property
    def is_stabilizer(self) -> bool:
        """Whether a Clifford circuit prepares the state."""
        return not any(isinstance(block, DenseBlock) for block, _ in self.runs)

    @property
    def is_vacuum(self) -> bool:
        """Whether the state is |0...0>."""
        return all(block == ZERO for block, _ in self.runs)

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the state alone, whatever its name or file."""
        content = [[content_of(block), repeats] for block, repeats in self.runs]
        return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()

    @cached_property
    def label(self) -> str:
        """The state in result rows: "ghz", "magic", a bit string, or the start of its hash."""
        if self.name:
            return self.name
        if self.is_basis_state and self.qubits <= _LONGEST_LABEL:
            return "".join(str(block.parity) * repeats for block, repeats in self.runs)
        named = (self.ghz(self.qubits), self.magic(self.qubits))
        hashed = f"#{self.fingerprint[:6]}"
        return next((known.label for known in named if known.runs == self.runs), hashed)

    def placed_blocks(self) -> Iterator[tuple[int, Block]]:
        """Yield every block with its first qubit."""
        first = 0
        for block, repeats in self.runs:
            for _ in range(repeats):
                yield first, block
                first += block.qubits

    def amplitudes(self) -> Amplitudes:
        """Return all 2^n amplitudes, with qubit 0 as the most significant bit."""
        amplitudes = np.ones(1, dtype=complex)
        for _, block in self.placed_blocks():
            amplitudes = np.outer(amplitudes, block.amplitudes()).ravel()
        return amplitudes

    def monomials(self) -> Bits:
        """Return the Majoranas of a stabilizer state's generators, as [generator, Majorana]."""
        bits = np.zeros((self.qubits, 2 * self.qubits), dtype=bool)
        for first, block in self.placed_blocks():
            assert not isinstance(block, DenseBlock)
            end = first + block.qubits
            # A block's generators are even, so no Jordan-Wigner string leaves the block.
            bits[first:end, 2 * first : 2 * end] = block.monomials()
        return bits

    def preparation(self) -> "stim.Tableau":
        """Return a Clifford circuit that makes a stabilizer state from |0...0>."""
        import stim

        tableau = stim.Tableau(0)
        for _, block in self.placed_blocks():
            assert not isinstance(block, DenseBlock)
            tableau += StabilizerBlock(block.generators).preparation()
        return tableau

    def to_json(self) -> dict[str, Any]:
        """Return the form in which a store keeps the state."""
        runs = [{**block.to_json(), "repeats": repeats} for block, repeats in self.runs]
        return {"name": self.name, "blocks": runs}

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> Self:
        """Rebuild a state from the result of `to_json`."""
        runs = (Run(block_from_json(run), run["repeats"]) for run in saved["blocks"])
        return cls(tuple(runs), saved["name"])
