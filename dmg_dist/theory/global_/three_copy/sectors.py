"""The symmetry sectors of the three-copy transfer matrix C.

Read site k as the monomial x0^k0 x1^k1 x2^k2 x3^k3 in the components of a quaternion x. Every
parity-preserving dopant then commutes with x -> g x h, for g and h in the binary octahedral group.
Those maps that are signed permutations of the components, and so of the colours, cut C into
blocks. The others make blocks equal to one another, so only one of each kind is computed.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dmg_dist.numerics.arrays import Integers
from dmg_dist.theory.global_.three_copy.colour_chain import Parity, Region, Sites

# The images of x0..x3 under multiplication by i and j from the left, and under quarter turns.
_LEFT_I = (-2, 1, -4, 3)
_LEFT_J = (-3, 4, 1, -2)
_TURN_ABOUT_I = (1, 2, -4, 3)
_TURN_ABOUT_J = (1, 4, 3, -2)

_EVEN, _ODD = (0, 0, 0), (1, 1, 1)
_MIXED = ((1, 0, 0), (0, 1, 1))


class Symmetry(NamedTuple):
    """A signed permutation of the four colours, and its eigenvalue in a sector.

    Attributes:
        images: The image of each colour, as a signed position counted from 1.
        character: The eigenvalue, 1 or -1.
    """

    images: tuple[int, ...]
    character: int = 1

    def then(self, other: "Symmetry") -> "Symmetry":
        """Return this symmetry followed by another."""
        images = (other.images[abs(i) - 1] * (1 if i > 0 else -1) for i in self.images)
        return Symmetry(tuple(images), self.character * other.character)

    @property
    def places(self) -> tuple[int, ...]:
        """The permutation without its signs, counted from 0."""
        return tuple(abs(image) - 1 for image in self.images)

    def moved(self, sites: Sites) -> Sites:
        """Return the images of the sites."""
        return sites[:, np.argsort(self.places)]

    def signs(self, sites: Sites) -> Integers:
        """Return a sector's amplitude at the moved sites over that at the sites."""
        return self.character * (1 - 2 * (sites @ (np.array(self.images) < 0) % 2))


class Sector(NamedTuple):
    """The vectors on some classes of sites that have given eigenvalues under a group.

    Attributes:
        region: The sites that are kept.
        parities: The classes.
        group: The symmetries, each with its eigenvalue.
        multiplicity: How many blocks of C have the same spectrum as this one.
    """

    region: Region
    parities: Sequence[Parity]
    group: Sequence[Symmetry]
    multiplicity: int

    @property
    def rough_size(self) -> float:
        """An estimate of the dimension, for the cost model."""
        return (self.region.size * len(self.parities) / 8 + self.region.reach**2) / len(self.group)


def all_sectors(region: Region, two_qubit: bool) -> list[Sector]:
    """Return sectors that make up the whole spectrum, up to complex conjugation."""
    turns = [Symmetry(_TURN_ABOUT_I, character) for character in (1, -1)]
    if region.radius is not None:
        classes = {_EVEN: 1, _ODD: 1, _MIXED[0]: 3, _MIXED[1]: 3}
        return [
            Sector(region, [parity], _generated([turn]), region.copies * count)
            for parity, count in classes.items()
            for turn in turns
        ]
    left_i = Symmetry(_LEFT_I)
    alike = [[_EVEN], [_ODD]] if two_qubit else [[_EVEN, _ODD]]
    kinds = [(_MIXED, 1, 6), *((p, c, count) for p in alike for c, count in ((-1, 9), (1, 1)))]
    return [
        Sector(region, parities, _generated([left_i, Symmetry(_LEFT_J, c), turn]), count)
        for parities, c, count in kinds
        for turn in turns
    ]


def vacuum_sector(region: Region, two_qubit: bool) -> Sector:
    """Return the fully symmetric sector, which holds the twirled vacuum."""
    lefts = [_LEFT_I, _LEFT_J] if region.radius is None else []
    group = _generated([Symmetry(images) for images in (_TURN_ABOUT_I, _TURN_ABOUT_J, *lefts)])
    return Sector(region, [_EVEN] if two_qubit else [_EVEN, _ODD], group, region.copies)


def _generated(generators: list[Symmetry]) -> list[Symmetry]:
    """Return one element for each permutation: pure sign changes fix a sector's classes."""
    group = [Symmetry((1, 2, 3, 4))]
    for element in group:
        for product in map(element.then, generators):
            if all(product.places != known.places for known in group):
                group.append(product)
    return group
