"""Two copies of a few modes, held on only those entries that the operations have reached."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.operations import Operation
from dmg_dist.circuits.sector import Sector
from dmg_dist.numerics.arrays import Floats, Integers, Numbers
from dmg_dist.theory.conserved.averages import branches, entries_of, strings_of


class Vectors(NamedTuple):
    """Operators on two copies: their ascending entries, and the values [entry, operator]."""

    entries: Integers
    values: Numbers


class Stepper:
    """Applies operations. It keeps each one's matrices, since the reached entries soon repeat."""

    def __init__(self, sector: Sector, dopant: Dopant) -> None:
        self._n, self._split, self._dopant = sector.n, sector.species[-1].start, dopant
        self._known: dict[tuple[Operation, int], tuple[Integers, list[list[sparse.csr_array]]]] = {}

    def after(self, vectors: Vectors, operations: Sequence[Operation]) -> Vectors:
        """Return the mean of the operators after some operations."""
        entries, values = vectors
        for operation in operations:
            key = operation, hash(entries.tobytes())
            if key not in self._known:
                self._known[key] = self._matrices(operation, entries)
            entries, products = self._known[key]
            before = values
            for index, product in enumerate(products):
                own = before
                for matrix in product:
                    own = matrix @ own
                values = values + own if index else own
        return Vectors(entries, values)

    def _matrices(
        self, operation: Operation, entries: Integers
    ) -> tuple[Integers, list[list[sparse.csr_array]]]:
        """Return the entries after an operation, and the matrices of each of its branches."""
        order = [*operation.modes, *(m for m in range(self._n) if m not in operation.modes)]
        shift = 4 * (self._n - operation.width)
        moved, signs = _to_front(entries, order, operation.width)
        products, ends = [], []
        for chance, factors in branches(operation, self._dopant, self._split):
            reached, product = moved, [sparse.diags_array(chance * signs, format="csr")]
            for factor in factors:
                images = factor[reached >> shift].tocoo()
                targets = images.col.astype(np.int64) << shift | reached[images.row] & 2**shift - 1
                reached, rows = np.unique(targets, return_inverse=True)
                shape = len(reached), images.shape[0]
                product.append(sparse.csr_array((images.data, (rows, images.row)), shape))
            products.append(product)
            ends.append(_from_front(reached, order, operation.width))
        after = np.unique(np.concatenate([own for own, _ in ends]))
        for product, (own, signs) in zip(products, ends, strict=True):
            places = np.searchsorted(after, own), np.arange(len(own))
            product[-1] = sparse.csr_array((signs, places), (len(after), len(own))) @ product[-1]
            if len(product) > 1:
                product[:2] = [product[1] @ product[0]]
        return after, products


def basis_states(sector: Sector) -> Integers:
    """Return the bit strings of a sector, in ascending order."""
    own = np.arange(2**sector.orbitals)
    states = np.zeros(1, dtype=np.int64)
    for count in sector.particles:
        states = (states[:, None] << sector.orbitals | own[np.bitwise_count(own) == count]).ravel()
    return states


def all_entries(states: Integers, n: int, *, dephased: bool) -> Integers:
    """Return the entries among some bit strings, or those that random phases leave.

    These have as many particles on each mode in the two kets as in the two bras.
    """
    first, second = (each.ravel() for each in np.meshgrid(states, states))
    pairs, kinds = first << n | second, ((first & second) << n | first ^ second) * dephased
    order = np.argsort(kinds)
    groups = np.split(pairs[order], np.flatnonzero(np.diff(kinds[order])) + 1)
    return np.sort(np.concatenate([(own[:, None] << 2 * n | own).ravel() for own in groups]))


def identity_and_swap(entries: Integers, n: int) -> Floats:
    """Return [entry, 2]: the two operators that every circuit keeps."""
    x1, x2, y1, y2 = strings_of(entries, n)
    return np.transpose([(x1 == y1) & (x2 == y2), (x1 == y2) & (x2 == y1)]).astype(float)


def _reordering(order: Sequence[int]) -> tuple[Integers, Floats]:
    """Return each bit string with its modes in this order, and the sign that fermions get."""
    n = len(order)
    bits = np.arange(2**n) >> (n - 1 - np.array(order))[:, None] & 1
    crossings = np.zeros(2**n, dtype=np.int64)
    for i, k in itertools.combinations(range(n), 2):
        if order[i] > order[k]:
            crossings += bits[i] & bits[k]
    return 2 ** np.arange(n - 1, -1, -1) @ bits, 1.0 - 2 * (crossings % 2)


def _to_front(entries: Integers, order: Sequence[int], width: int) -> tuple[Integers, Floats]:
    """Return the entries with the four strings of the first `width` modes as their leading bits."""
    (table, signs), rest = _reordering(order), len(order) - width
    strings = strings_of(entries, len(order))
    inside, outside = np.divmod(table[strings], 2**rest)
    return entries_of(inside, width) << 4 * rest | entries_of(outside, rest), signs[strings].prod(0)


def _from_front(moved: Integers, order: Sequence[int], width: int) -> tuple[Integers, Floats]:
    """Undo `_to_front`."""
    (table, signs), rest = _reordering(order), len(order) - width
    inside, outside = np.divmod(moved, 16**rest)
    strings = np.argsort(table)[strings_of(inside, width) << rest | strings_of(outside, rest)]
    return entries_of(strings, len(order)), signs[strings].prod(0)
