"""The groups of matchgates, and the Haar values against which every excess is taken.

Sec. II B defines the frame potentials F_k, Eq. (11), and S_k, Eq. (12), and gives their Haar values
for group O. Group SO has twice those. Group U conserves the particle number, and its Haar values
are those of a `sector.Sector`.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from dmg_dist.numerics.scaled import Scaled

# Up to this many qubits every state of one parity is Gaussian, so matchgates make Haar states.
MOST_GAUSSIAN_QUBITS = 3


@dataclass(frozen=True)
class Group:
    """The group of the rotations in Eq. (4).

    Attributes:
        name: Its value of the key `group`.
        keeps_parity: Whether every gate keeps the parity, so that monomials are even.
    """

    name: str
    keeps_parity: bool

    def unitary_potential(self, n: int, k: int) -> Scaled:
        """Return F_k: 2^(k-1) k! for O, and less when a parity sector has fewer than k states."""
        moments = [trace_moment(min(2 ** min(n - 1, k), k), j) for j in range(k + 1)]
        total = sum(math.comb(k, j) ** 2 * moments[j] * moments[k - j] for j in range(k + 1))
        return Scaled.from_ratio(total, 2).times(Scaled(1.0, int(self.keeps_parity)))

    def state_potential(self, n: int, k: int) -> Scaled:
        """Return S_k, which for O is 1 / (2 binom(D + k - 1, k)) with D = 2^(n-1).

        D is the dimension of the state's parity sector, where Sec. II B writes d.
        """
        rising = math.prod(1 + math.ldexp(j, 1 - n) for j in range(k))
        for_o = Scaled(math.factorial(k) / rising, -k * (n - 1) - 1)
        return for_o.times(Scaled(1.0, int(self.keeps_parity)))


ORTHOGONAL, SPECIAL_ORTHOGONAL = Group("O", keeps_parity=False), Group("SO", keeps_parity=True)
NUMBER_CONSERVING = Group("U", keeps_parity=True)
GROUPS = {group.name: group for group in (ORTHOGONAL, SPECIAL_ORTHOGONAL, NUMBER_CONSERVING)}


def trace_moment(dimension: int, j: int) -> int:
    """Return E |Tr U|^(2j) on U(dimension): the squared sizes of the irreps of S_j that fit."""
    if dimension >= j:
        return math.factorial(j)
    return sum(_standard_tableaux(shape) ** 2 for shape in _partitions(j, j, dimension))


def _partitions(total: int, largest: int, rows: int) -> Iterator[tuple[int, ...]]:
    if total == 0:
        yield ()
    elif rows:
        for first in range(min(total, largest), 0, -1):
            yield from ((first, *rest) for rest in _partitions(total - first, first, rows - 1))


def _standard_tableaux(shape: tuple[int, ...]) -> int:
    hooks = math.prod(
        length - column + sum(lower > column for lower in shape[row + 1 :])
        for row, length in enumerate(shape)
        for column in range(length)
    )
    return math.factorial(sum(shape)) // hooks
