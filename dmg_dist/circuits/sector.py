"""The states of a fixed particle number, among which circuits of group U act, and their Haar means.

Everything is counted in whole numbers, so no digit is lost however large the sector is.
"""

import functools
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

from dmg_dist.circuits.groups import trace_moment
from dmg_dist.errors import InputError
from dmg_dist.numerics.scaled import Scaled

MOST_MODES = 20_000


@dataclass(frozen=True)
class Sector:
    """The basis states of n modes that hold a given number of particles of each species.

    Attributes:
        n: The number of modes.
        particles: One number, or two for spin up on the first n/2 modes and spin down on the rest.
    """

    n: int
    particles: tuple[int, ...]

    def __post_init__(self) -> None:
        if self.n > MOST_MODES:
            raise InputError(f"n: group U takes up to {MOST_MODES:,} modes. Use a smaller n.")
        if self.n % len(self.particles):
            raise InputError(
                f"particles: two species have n/2 modes each, but n = {self.n} is odd. Use an even "
                "n, or one number of particles."
            )
        if max(self.particles) > self.orbitals:
            each = " for each species" * (len(self.particles) > 1)
            raise InputError(
                f"particles: {self.label} do not fit into n = {self.n} modes. Use 0 to "
                f"{self.orbitals}{each}."
            )

    @property
    def orbitals(self) -> int:
        """The number of modes of each species."""
        return self.n // len(self.particles)

    @property
    def species(self) -> tuple[range, ...]:
        """The modes of each species."""
        return tuple(range(at, at + self.orbitals) for at in range(0, self.n, self.orbitals))

    @property
    def label(self) -> int | str:
        """The value of the key `particles`."""
        return label_of_particles(self.particles)

    @property
    def first_modes_filled(self) -> str:
        """The bit string that circuits act on unless a state is given."""
        return "".join(("1" * count).ljust(self.orbitals, "0") for count in self.particles)

    @functools.cached_property
    def dimension(self) -> int:
        """The number of its basis states, D."""
        return math.prod(math.comb(self.orbitals, count) for count in self.particles)

    @property
    def is_gaussian(self) -> bool:
        """Whether all its states are Slater determinants, as for one particle or one hole."""
        return sum(min(count, self.orbitals - count) for count in self.particles) <= 1

    def blocks(self, cut: int) -> list[tuple[int, int]]:
        """Return the states on each side of a cut, for each way to share the particles out."""
        by_species = []
        for modes, count in zip(self.species, self.particles, strict=True):
            inside = min(max(cut - modes.start, 0), self.orbitals)
            left, right = binomials(inside), binomials(self.orbitals - inside)
            shares = range(max(count + 1 - len(right), 0), min(count, inside) + 1)
            by_species.append([(left[m], right[count - m]) for m in shares])
        return [
            (math.prod(a for a, _ in parts), math.prod(b for _, b in parts))
            for parts in itertools.product(*by_species)
        ]

    def unitary_potential(self, k: int) -> Scaled:
        """Return F_k with the trace taken within the sector: k!, and less if D < k."""
        return Scaled.from_ratio(trace_moment(min(self.dimension, k), k), 1)

    def state_potential(self, k: int) -> Scaled:
        """Return S_k = 1 / binom(D + k - 1, k)."""
        return Scaled.from_ratio(1, math.comb(self.dimension + k - 1, k))


def label_of_particles(particles: Sequence[int]) -> int | str:
    """Return the particles as keys and rows have them: 3, or "3+2" for two species."""
    return particles[0] if len(particles) == 1 else "+".join(map(str, particles))


def particles_of_label(label: int | str) -> tuple[int, ...]:
    """Return the number of each species, given the result of `label_of_particles`."""
    return tuple(map(int, str(label).split("+")))


@functools.lru_cache(maxsize=4)
def binomials(n: int) -> list[int]:
    """Return binom(n, m) for m from 0 to n."""
    return list(itertools.accumulate(range(n), lambda c, m: c * (n - m) // (m + 1), initial=1))
