"""Operators on two copies as vectors over pairs of monomials, and how one operation meets them."""

import functools
import itertools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmg_dist.numerics.arrays import Floats, Integers
from dmg_dist.theory.transfer.strings import product_phases, weights_of


class Sector(NamedTuple):
    """Monomials of one copy that no gate mixes with others.

    A monomial's place in the sector is its number without the last bit, which `is_odd` implies.

    Attributes:
        is_odd: Whether they have an odd number of Majoranas.
        state_parity: Z...Z of the state that they describe, or 0 if there is none. In such a state
            a monomial equals its complement up to a sign, so those with Majorana 0 are left out.
    """

    is_odd: bool
    state_parity: int = 0

    def size(self, n: int) -> int:
        """Return the number of its monomials."""
        return int(4**n) // (4 if self.state_parity else 2)

    def monomials(self, n: int) -> Integers:
        """Return the numbers of its monomials."""
        places = np.arange(self.size(n))
        return 2 * places + (weights_of(places) + self.is_odd) % 2


class _Split(NamedTuple):
    """A sector as a table [monomial on an operation's modes, monomial on the others].

    Attributes:
        places: The place in the sector of each entry's product.
        entries: For each place, an entry of the flattened table that stands for it.
        signs: The sign of each entry's product. It is empty where only its square matters.
    """

    places: NDArray[np.int32]
    entries: NDArray[np.int32]
    signs: Floats


class Space:
    """The pairs of monomials from two sectors or, given one sector, its pairs of equal monomials.

    Vectors are the columns of an array [pair, column].
    """

    def __init__(self, n: int, *sectors: Sector) -> None:
        self.n, self.sectors = n, sectors
        self.shape = tuple(sector.size(n) for sector in sectors)
        self.size = math.prod(self.shape)
        self.has_cross_terms = len(sectors) == 2
        self._split = functools.cache(self._build_split)

    @property
    def diagonal(self) -> slice:
        """Where the pairs of equal monomials lie in a vector."""
        return slice(None, None, self.shape[0] + 1 if self.has_cross_terms else 1)

    def apply(
        self, modes: Sequence[int], local: Callable[[Floats], Floats], vectors: Floats
    ) -> Floats:
        """Apply a map that takes [S, column], or [S, S', column], over the monomials of `modes`."""
        splits = [self._split(modes, sector) for sector in self.sectors]
        if not self.has_cross_terms:
            ((places, entries, _),) = splits
            image = local(vectors.take(places, axis=0).reshape(len(places), -1))
            return image.reshape(places.size, -1).take(entries, axis=0)
        first, second = splits
        signs = np.multiply.outer(first.signs, second.signs)[..., None]
        table = vectors.reshape(*self.shape, -1).take(second.places, 1).take(first.places, 0)
        table = np.multiply(table.swapaxes(1, 2), signs.swapaxes(1, 2), order="C")
        image = local(table.reshape(len(table), len(table), -1)).reshape(table.shape)
        image = np.multiply(image.swapaxes(1, 2), signs, order="C")
        image = image.reshape(first.places.size, second.places.size, -1)
        return image.take(first.entries, 0).take(second.entries, 1).reshape(vectors.shape)

    def _build_split(self, modes: Sequence[int], sector: Sector) -> _Split:
        n, others = self.n, [mode for mode in range(self.n) if mode not in modes]
        own, rest = _monomials_on(modes, n)[:, None], _monomials_on(others, n)
        rest = rest[: len(rest) // 2] if sector.state_parity and others else rest
        # Each row takes the columns that put it in the sector. With no other modes half the rows
        # have none: they hold unused numbers, which no gate mixes with the other half.
        by_parity = [rest[weights_of(rest) % 2 == odd] if others else rest for odd in (0, 1)]
        own_parity = (weights_of(own) + sector.is_odd) % 2
        whole = own | np.array(by_parity)[own_parity[:, 0]]
        is_left_out = whole >= 2 * sector.size(n)
        places = (np.where(is_left_out, 4**n - 1 - whole, whole) // 2).astype(np.int32)
        used = np.arange(whole.size) if others else np.flatnonzero(own_parity == 0)
        entries = np.empty(sector.size(n), dtype=np.int32)
        entries[places.ravel()[used]] = used
        if not self.has_cross_terms:
            return _Split(places, entries, np.empty(0))
        # One sign makes the product Hermitian, and the others sort its modes.
        swaps = weights_of(own) * weights_of(whole ^ own) // 2
        for pair in itertools.combinations([*modes, *others], 2):
            if pair[0] > pair[1]:
                swaps += math.prod(weights_of(whole >> 2 * (n - 1 - mode) & 3) for mode in pair)
        complements = sector.state_parity * product_phases(n, 4**n - 1).real[whole]
        return _Split(places, entries, (-1.0) ** swaps * np.where(is_left_out, complements, 1))


def _monomials_on(modes: Sequence[int], n: int) -> Integers:
    """Return the numbers, among n modes, of all monomials on some of them."""
    digits = [np.arange(4) << 2 * (n - 1 - mode) for mode in modes]
    return np.ravel(functools.reduce(np.add.outer, digits, np.zeros(1, dtype=np.int64)))
