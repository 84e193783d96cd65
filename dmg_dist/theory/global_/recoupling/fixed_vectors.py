"""The vectors of a spin pair that the signed permutations of the copies fix.

The vacuum and the dopant are unchanged by those permutations that have determinant 1, so the
twirled state lives on their fixed vectors: about one dimension in 96 for four copies.

On each su(2) those permutations act as the rotations of a cube. The vectors of a whole spin that
the three half turns fix split into the cube's irreps A1, A2 and E, and a fixed vector of a pair
joins two equal irreps, one from each spin. So an invariant tensor's matrix between fixed vectors
is, entry by entry, a product of two small matrices, one for each su(2).
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmg_dist.numerics.arrays import Floats
from dmg_dist.theory.global_.recoupling.angular_momentum import tensor_elements

# An irrep of so(4) = su(2) + su(2). One of so(3) has 0 as its second spin.
Spins = tuple[int, int]
# The same, where both spins may be half-integers.
AnySpins = tuple[float, float]
Indices = NDArray[np.intp]

A1, A2, E = range(3)
# The ranks of all the invariant tensors that fit on two qubits.
RANKS: tuple[Spins, ...] = ((0, 0), (2, 2), (4, 0), (0, 4))
# Their components by rank: one for A1, and the two partners of E.
TENSORS: dict[int, Floats] = {
    0: np.ones((1, 1)),
    2: np.sqrt(np.array([[0, 0, 2, 0, 0], [1, 0, 0, 0, 1]]) / 2),
    4: np.sqrt(np.array([[5, 0, 0, 0, 14, 0, 0, 0, 5]]) / 24),
}


def irrep_counts(spin: int) -> tuple[int, int, int]:
    """Return how often A1, A2 and E occur in a whole spin, by the cube's characters."""
    half, third, quarter = (-1) ** spin, (1, 0, -1)[spin % 3], (-1) ** (spin // 2)
    common, odd = 2 * spin + 1 + 3 * half, 6 * (half + quarter)
    singlets = common + 8 * third
    return (singlets + odd) // 24, (singlets - odd) // 24, (common - 4 * third) // 12


def fixed_dimension(spins: Spins) -> int:
    """Return the number of fixed vectors in an irrep, which is the size of its block."""
    return sum(a * b for a, b in zip(*map(irrep_counts, spins), strict=True))


class CubicBasis(NamedTuple):
    """The irreps of the cube's rotations within one spin.

    Attributes:
        kinds: A1, A2 or E, for each irrep.
        even: [irrep, m]: its vector that a quarter turn about z keeps. It is 0 for A2.
        odd: [irrep, m]: its vector that the turn negates. It is 0 for A1.
    """

    kinds: Indices
    even: Floats
    odd: Floats


def paired_vectors(spin: int, levels: Indices, sign: int) -> Floats:
    """Return |m> + sign |-m> for each m in `levels`, as unit rows."""
    vectors = np.zeros((len(levels), 2 * spin + 1))
    vectors[np.arange(len(levels)), spin + levels] = 1
    vectors[np.arange(len(levels)), spin - levels] = sign
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def cubic_basis(spin: float) -> CubicBasis:
    """Return the A1, A2 and E irreps of a spin, in this order.

    A half-integer spin is a spin 1/2 times such irreps. Its vectors here have that spin 1/2 up.
    """
    if spin % 1:
        levels = np.arange(0.5, spin + 1)
        columns = (spin + levels * (-1) ** np.arange(len(levels))).astype(int)
        fixed = np.eye(round(2 * spin + 1))[columns]
    else:
        levels = np.arange(2 * (spin % 2), spin + 1, 2)
        fixed = paired_vectors(round(spin), levels.astype(int), (-1) ** round(spin))

    m = np.arange(-spin, spin)
    ladder = np.sqrt((spin - m) * (spin + m + 1)) / 2
    spin_x = np.pad(fixed[:, 1:] * ladder, ((0, 0), (0, 1)))
    spin_x[:, 1:] += fixed[:, :-1] * ladder
    # J_x^2 has the eigenvalues levels^2 here, so a quarter turn about x is a function of it.
    axes = np.linalg.eigh(spin_x @ spin_x.T)[1]
    kept = np.cos(np.pi * levels / 2) > 0
    turn = (axes * np.where(kept, 1, -1)) @ axes.T

    # Within each eigenspace of the turn about z, that about x is -1/2 or 1/2 on E, else 1 or -1.
    identity = np.eye(len(levels))
    about_x, mixtures = np.linalg.eigh(turn[np.ix_(kept, kept)])
    e = int(np.sum(about_x < 0))
    a1, a2 = kept.sum() - e, (~kept).sum() - e
    even = mixtures.T @ identity[kept]
    odd = np.linalg.eigh(turn[np.ix_(~kept, ~kept)])[1].T @ identity[~kept]
    partners = (2 * even[:e] @ turn + even[:e]) / math.sqrt(3)
    return CubicBasis(
        np.repeat([A1, A2, E], [a1, a2, e]),
        np.vstack([even[e:], 0 * odd[:a2], even[:e]]) @ fixed,
        np.vstack([0 * even[e:], odd[:a2], partners]) @ fixed,
    )


class FixedVectors:
    """Bases of the fixed vectors up to two largest spins, and the invariant tensors in them."""

    def __init__(self, largest: Spins) -> None:
        self._bases = []
        for spin in range(max(largest) + 1):
            basis = cubic_basis(spin)
            # Beside a spin 0, which is all that three copies have, only A1 finds a partner.
            wanted = (basis.kinds == A1) | (min(largest) > 0)
            self._bases.append(CubicBasis(*(part[wanted] for part in basis)))
        self._pairs: dict[Spins, tuple[Indices, ...]] = {}
        self._factors: dict[tuple[int, int, int], Floats] = {}

    def pairs(self, spins: Spins) -> tuple[Indices, ...]:
        """Return the two irreps that each fixed vector joins. Mirrored spins share an order."""
        if spins[0] < spins[1]:
            return self.pairs((spins[1], spins[0]))[::-1]
        if spins not in self._pairs:
            first, second = (self._bases[spin].kinds for spin in spins)
            self._pairs[spins] = np.nonzero(first[:, None] == second)
        return self._pairs[spins]

    def tensor(self, target: Spins, ranks: Spins, source: Spins) -> Floats:
        """Return the matrix of the unit invariant tensor of these ranks."""
        sides = zip(target, ranks, source, self.pairs(target), self.pairs(source), strict=True)
        first, second = (
            self._factor(total, rank, spin).take(rows, 0).take(columns, 1)
            for total, rank, spin, rows, columns in sides
        )
        return first * second

    def _factor(self, total: int, rank: int, spin: int) -> Floats:
        """Return a tensor between the irreps of two spins: Wigner-Eckart for the cube's group."""
        if (total, rank, spin) not in self._factors:
            bras, kets, tensor = self._bases[total], self._bases[spin], TENSORS[rank][0]
            factor = np.where(
                (bras.kinds == A2)[:, None] | (kets.kinds == A2),
                tensor_elements(bras.odd, tensor, kets.odd),
                tensor_elements(bras.even, tensor, kets.even),
            )
            if rank == 2:
                # Summed over partners, E x E -> E weighs sqrt(2); each su(2) takes its root.
                factor[np.ix_(bras.kinds == E, kets.kinds == E)] *= 2**0.25
            self._factors[total, rank, spin] = factor
        return self._factors[total, rank, spin]
