"""The irreps of the signed permutations of the copies, and the blocks that they cut C into.

The 192 signed permutations of four copies that have determinant 1 commute with the dopant. They
multiply an operator of the commutant from the left and from the right, so the transfer matrix C
has a block for each pair of their irreps. To tell these 13 irreps from those of so(4), we call
them species, as spectroscopists do.

The group acts on each su(2) as the rotations of a cube. A spin splits into kinds of vectors:

- a1, a2, e, o: A1, A2 and the even and odd partners of E, as in `fixed_vectors`;
- z+, z-: those that only the half turn about z keeps, by their sign under a quarter turn;
- x, y: those that the half turn about z negates. A quarter turn takes each x to a y.

A species of dimension d occurs in a spin pair as d equivalent sets of vectors, and one set is
enough. Each of its vectors is a product of one vector of each spin, or a sum of two such products.
Three copies have 0 as their second spin, which leaves the five irreps of the cube.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

from dmg_dist.numerics.arrays import Floats
from dmg_dist.theory.global_.recoupling.fixed_vectors import A1, A2, E, cubic_basis, paired_vectors

# The number of signed permutations, by k. It is also the Haar value of the frame potential.
GROUP_ORDERS = {3: 24, 4: 192}
# A kind of the first spin, a kind of the second, and the coefficient of their product.
Product = tuple[str, str, float]


class Species(NamedTuple):
    """An irrep of the signed permutations.

    Attributes:
        name: Its dimension, and a letter if several share that.
        families: The sums of products that make up its vectors.
        half_integer: Whether it occurs in half-integer spins, and not in whole ones.
        mirror: The name of the species that exchanging the two spins turns it into.
    """

    name: str
    families: tuple[tuple[Product, ...], ...]
    half_integer: bool
    mirror: str

    @property
    def dimension(self) -> int:
        """The dimension of the irrep."""
        return int(self.name[0])


def _species(name: str, vectors: str, mirror: str | None = None) -> Species:
    """Read vectors such as "a1 a2, e o - o e"."""
    families: list[tuple[Product, ...]] = []
    for words in map(str.split, vectors.split(",")):
        if len(words) == 2:
            families.append(((words[0], words[1], 1.0),))
        else:
            root, sign = math.sqrt(0.5), 1 if words[2] == "+" else -1
            families.append(((words[0], words[1], root), (words[3], words[4], sign * root)))
    return Species(name, tuple(families), name[0] in "48", mirror or name)


_TRIVIAL, _SIGN = "a1 a1, a2 a2, e e + o o", "a1 a2, a2 a1, e o - o e"
_DOUBLET = "a1 e, e a1, a2 o, o a2, e e - o o"
SPECIES = (
    _species("1a", _TRIVIAL),
    _species("1b", _SIGN),
    _species("2", _DOUBLET),
    _species("3a", "z+ a1, z+ e, z- a2, z- o", mirror="3c"),
    _species("3b", "z- a1, z- e, z+ a2, z+ o", mirror="3d"),
    _species("3c", "a1 z+, e z+, a2 z-, o z-", mirror="3a"),
    _species("3d", "a1 z-, e z-, a2 z+, o z+", mirror="3b"),
    _species("3e", "z+ z+, z- z-"),
    _species("3f", "z+ z-, z- z+"),
    _species("6", "x y"),
    _species("4a", _TRIVIAL),
    _species("4b", _SIGN),
    _species("8", _DOUBLET),
)
_THREE_COPY_SPECIES = SPECIES[:5]


class SymmetryBlock(NamedTuple):
    """The operators whose rows are of one species, and whose columns are of another.

    Attributes:
        multiplicity: How many blocks have the same spectrum: one for each pair of equivalent
            sets of vectors, and those that transposing or mirroring gives.
    """

    left: Species
    right: Species
    multiplicity: int

    @property
    def name(self) -> str:
        """The two species, such as "4a x 8"."""
        return f"{self.left.name} x {self.right.name}"


def symmetry_blocks(k: int) -> list[SymmetryBlock]:
    """Return one block of each class of equivalent ones: 45 for four copies, and 15 for three."""
    blocks, seen = [], set[tuple[str, str]]()
    for left, right in itertools.product(SPECIES if k == 4 else _THREE_COPY_SPECIES, repeat=2):
        if left.half_integer == right.half_integer and (left.name, right.name) not in seen:
            pairs = {(left.name, right.name)} | ({(left.mirror, right.mirror)} if k == 4 else set())
            pairs |= {(second, first) for first, second in pairs}
            seen |= pairs
            blocks.append(SymmetryBlock(left, right, len(pairs) * left.dimension * right.dimension))
    return blocks


def vectors_by_kind(spin: float) -> dict[str, Floats]:
    """Return orthonormal vectors [vector, m] of each kind. All machines get the same ones."""
    kinds, even, odd = cubic_basis(spin)
    a1, a2, e, o = even[kinds == A1], odd[kinds == A2], even[kinds == E], odd[kinds == E]
    turn = _standard_rotation(e)
    vectors = {
        "a1": _standard_rotation(a1) @ a1,
        "a2": _standard_rotation(a2) @ a2,
        "e": turn @ e,
        "o": turn @ o,
    }
    if spin % 1 == 0:
        whole = round(spin)
        levels, sign = np.arange(whole + 1), -((-1) ** whole)
        exists = (levels > 0) | (sign > 0)
        vectors["z+"] = paired_vectors(whole, levels[(levels % 4 == 0) & exists], sign)
        vectors["z-"] = paired_vectors(whole, levels[levels % 4 == 2], sign)
        vectors["x"] = paired_vectors(whole, levels[1::2], sign)
        vectors["y"] = vectors["x"] * np.sin(np.pi / 2 * np.arange(-whole, whole + 1)).round()
    return vectors


def _standard_rotation(vectors: Floats) -> Floats:
    """Return the rotation to a basis that depends only on the span of these orthonormal rows.

    Within a degenerate eigenspace, LAPACK's choice differs between CPUs. A probe must not.
    """
    count, length = vectors.shape
    irregular = np.sin(np.outer(np.arange(1.0, length + 1), np.arange(1.0, count + 1)) ** 2)
    rotation, triangle = np.linalg.qr(vectors @ irregular)
    return (rotation * np.sign(triangle.diagonal())).T
