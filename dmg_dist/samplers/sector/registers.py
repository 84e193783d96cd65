"""The states or unitaries of several circuits within a sector, and the gates that act on them."""

import functools
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from dmg_dist.circuits.sector import Sector
from dmg_dist.circuits.states import InputState
from dmg_dist.numerics.arrays import Integers
from dmg_dist.samplers.sector import kernels
from dmg_dist.samplers.sector.basis import place_table, runs_of, strings_of
from dmg_dist.samplers.sector.kernels import Complexes

_EXCHANGED = [0, 2, 1, 3]
# Inner products are summed over this many amplitudes at a time, which bounds their memory.
_SLICE = 2**14


@dataclass(frozen=True)
class Registers:
    """Amplitudes [circuit, string * columns + column]. Their overall phase has no meaning.

    A gate acts in the circuits listed in `rows`. It is given for each of those, or once for all.
    """

    sector: Sector
    amplitudes: Complexes

    @classmethod
    def of_state(cls, sector: Sector, state: InputState, count: int) -> Self:
        """Return `count` copies of a state that lies in the sector."""
        strings = strings_of(sector)
        amplitudes = np.zeros((count, len(strings)), dtype=complex)
        if state.is_basis_state:
            bits = sum(block.parity << sector.n - 1 - at for at, block in state.placed_blocks())
            amplitudes[:, strings.searchsorted(bits)] = 1
            return cls(sector, amplitudes)
        vector = np.ones(len(strings), dtype=complex)
        for first, block in state.placed_blocks():
            own = strings >> sector.n - first - block.qubits & (1 << block.qubits) - 1
            vector *= block.amplitudes()[own]
        amplitudes[:] = vector / np.linalg.norm(vector)
        return cls(sector, amplitudes)

    @classmethod
    def of_identity(cls, sector: Sector, count: int) -> Self:
        """Return `count` copies of the identity."""
        amplitudes = np.zeros((count, sector.dimension**2), dtype=complex)
        amplitudes[:, :: sector.dimension + 1] = 1
        return cls(sector, amplitudes)

    def copy(self) -> Self:
        """Return registers with the same amplitudes, which evolve on their own."""
        return type(self)(self.sector, self.amplitudes.copy())

    def reordered(self, order: Sequence[int]) -> Self:
        """Return the states of one species in which mode j is the former mode `order[j]`."""
        n, strings = self.sector.n, strings_of(self.sector)
        sources, crossings = np.zeros_like(strings), np.zeros(len(strings), dtype=np.int8)
        for place, mode in reversed(list(enumerate(order))):
            is_filled = strings >> n - 1 - place & 1
            crossings ^= is_filled & np.bitwise_count(sources >> n - 1 - mode)
            sources |= is_filled << n - 1 - mode
        moved = self.amplitudes.take(strings.searchsorted(sources), axis=1)
        moved *= 1 - 2 * crossings
        return type(self)(self.sector, moved)

    def apply(self, modes: Sequence[int], gates: Complexes, rows: Integers) -> None:
        """Apply gates[circuit] that keep the particles of each species, and leave |0...0> alone."""
        sector, orbitals = self.sector, self.sector.orbitals
        if len(modes) != 2 or abs(modes[0] - modes[1]) > 1 or max(modes) == orbitals:
            tables = strings_of(sector), place_table(sector), *_patterns(sector, tuple(modes))
            kernels.apply_anywhere(self.amplitudes, rows, gates, *tables)
            return
        if modes[0] > modes[1]:
            gates = np.ascontiguousarray(gates[:, _EXCHANGED][:, :, _EXCHANGED])
        species, orbital = divmod(max(modes), orbitals)
        sizes = [math.comb(orbitals, count) for count in sector.particles]
        span = self.amplitudes.shape[1] // math.prod(sizes[:species])
        runs = runs_of(orbitals, sector.particles[species], orbitals - 1 - orbital)
        kernels.apply_to_neighbours(
            self.amplitudes, rows, gates, *runs, span, span // sizes[species]
        )

    def multiply(self, groups: Sequence[Sequence[int]], phases: Complexes, rows: Integers) -> None:
        """Multiply by phases[circuit, p]. The bits of p are the parities of the groups of modes."""
        masks = np.array([sum(1 << self.sector.n - 1 - mode for mode in each) for each in groups])
        kernels.apply_diagonal(self.amplitudes, rows, phases, strings_of(self.sector), masks)

    def inner_products(self, group: int) -> Complexes:
        """Return [draw, pair]: the overlaps or traces of all pairs in each group of circuits."""
        grouped = self.amplitudes.reshape(-1, group, self.amplitudes.shape[1])
        products = np.zeros((len(grouped), group, group), dtype=complex)
        for start in range(0, grouped.shape[2], _SLICE):
            part = grouped[:, :, start : start + _SLICE]
            products += part.conj() @ part.swapaxes(1, 2)
        return np.ascontiguousarray(products[:, *np.triu_indices(group, 1)])


@functools.lru_cache(maxsize=1024)
def _patterns(sector: Sector, modes: tuple[int, ...]) -> tuple[Integers, Integers]:
    """Return the arguments `masks` and `patterns` of `kernels.apply_anywhere`."""
    masks = {mode: 1 << sector.n - 1 - mode for mode in modes}
    patterns = np.zeros((2 ** len(modes), 5), dtype=np.int64)
    latest: dict[tuple[int, ...], int] = {}
    for pattern, bits in enumerate(itertools.product((0, 1), repeat=len(modes))):
        filled = list(itertools.compress(modes, bits))
        for mode in filled:
            patterns[pattern, :2] ^= masks[mode], (1 << sector.n) - 2 * masks[mode]
        patterns[pattern, 2] = sum(a > b for a, b in itertools.combinations(filled, 2))
        species = tuple(sorted(mode // sector.orbitals for mode in filled))
        if species in latest:
            patterns[latest[species], 3] = pattern
        else:
            patterns[pattern, 4] = bool(filled)
        latest[species] = pattern
    return np.array(list(masks.values())), patterns
