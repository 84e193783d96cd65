"""From walkers to numbers. `bits` is [draw, row, word], and a mode has two neighbouring rows."""

import functools

import numpy as np
from numpy.typing import NDArray

from dmg_dist.circuits.paulis import Words
from dmg_dist.circuits.states import InputState
from dmg_dist.circuits.states.blocks import DenseBlock
from dmg_dist.numerics.arrays import Floats, Integers
from dmg_dist.samplers.lanes import LANES
from dmg_dist.samplers.walkers.setup_kernels import commuting
from dmg_dist.theory.transfer.strings import expectations, monomials


def counts(words: Words) -> Floats:
    """Return the set bits along the last axis. A product sums a short axis fastest."""
    return np.asarray(
        np.bitwise_count(words).astype(np.float32) @ np.ones(LANES, np.float32), float
    )


def unpacked(words: Words) -> NDArray[np.uint8]:
    """Return the last axis as one 0 or 1 for each walker."""
    return np.unpackbits(np.ascontiguousarray(words).view(np.uint8), axis=-1, bitorder="little")


def exceeding(digits: Words, limit: int) -> Words:
    """Mark the walkers whose number, digits[draw, binary digit, word], is above a limit."""
    above = np.zeros_like(digits[:, 0])
    for place in range(digits.shape[1] if limit < 2 ** digits.shape[1] else 0):
        above = above & digits[:, place] if limit >> place & 1 else above | digits[:, place]
    return above


class InputReader:
    """The squared expectation value of each walker in the input state.

    Args:
        state: The input; None is the vacuum.
        modes: Whether each mode has rows. Blocks of the state that are partly in it are added.
    """

    def __init__(self, state: InputState | None, modes: NDArray[np.bool_]) -> None:
        placed = state.placed_blocks() if state and not state.is_basis_state else ()
        wide = [(at, b) for at, b in placed if b.qubits > 1 and modes[at : at + b.qubits].any()]
        single = modes.copy()
        for first, block in wide:
            modes[first : first + block.qubits], single[first : first + block.qubits] = True, False
        first_rows = 2 * (np.cumsum(modes) - 1)
        checks: list[Integers] = list(first_rows[single][:, None] + np.arange(2))
        self._tables = []
        for first, block in wide:
            if isinstance(block, DenseBlock):
                self._tables.append((first_rows[first], 2 * block.qubits, _squares(block)))
            else:
                checks += [first_rows[first] + np.flatnonzero(row) for row in block.monomials()]
        self._starts = np.cumsum([0, *map(len, checks)])
        self._rows = LANES * np.concatenate([np.zeros(0, np.int64), *checks])

    def read(self, bits: Words) -> tuple[Words, Floats | None]:
        """Return the walkers that the stabilizer blocks allow, and the other blocks' factors."""
        allowed, factors = np.empty((len(bits), LANES), np.uint64), None
        commuting(bits, self._starts, self._rows, allowed)
        for first, size, table in self._tables:
            held = table[2 ** np.arange(size)[::-1] @ unpacked(bits[:, first : first + size])]
            factors = held if factors is None else factors * held
        return allowed, factors


def totals(allowed: Words, factors: Floats | None) -> Floats:
    """Return the sum of the factors of each draw's allowed walkers. None stands for ones."""
    return counts(allowed) if factors is None else (unpacked(allowed) * factors).sum(axis=-1)


@functools.lru_cache(maxsize=16)
def _squares(block: DenseBlock) -> Floats:
    return expectations(block.amplitudes(), monomials(block.qubits)) ** 2
