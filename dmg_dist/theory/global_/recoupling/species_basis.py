"""The vectors of one species in every irrep, and the invariant tensors between them."""

import functools
import itertools
import math
from typing import NamedTuple

import numpy as np

from dmg_dist.numerics.arrays import Floats, Integers
from dmg_dist.theory.global_.recoupling.angular_momentum import tensor_elements
from dmg_dist.theory.global_.recoupling.copy_symmetry import Species, vectors_by_kind
from dmg_dist.theory.global_.recoupling.fixed_vectors import RANKS, TENSORS, AnySpins

_LARGEST_RANK = max(TENSORS)


class SpeciesBasis(NamedTuple):
    """Vectors that are sums of products, listed irrep by irrep.

    Attributes:
        starts: [irrep + 1]: where the vectors of each irrep start.
        factors: [product, side, vector]: the two factors, as numbered by `SpinLadder`.
        coefficients: [product, vector].
    """

    starts: Integers
    factors: Integers
    coefficients: Floats


class SpinLadder:
    """The vectors of all whole spins, or of all half-integer ones, numbered in one sequence."""

    def __init__(self, largest: int, *, half_integer: bool) -> None:
        self._vectors: list[Floats] = []
        self._numbers: list[dict[str, Integers]] = []
        self._starts = [0]
        for spin in np.arange(half_integer / 2, largest + 0.25).tolist():
            kinds = vectors_by_kind(spin)
            ends = self._starts[-1] + np.cumsum([len(rows) for rows in kinds.values()])
            spans = zip(kinds.items(), ends, strict=True)
            self._numbers.append({k: np.arange(end - len(rows), end) for (k, rows), end in spans})
            self._vectors.append(np.vstack(list(kinds.values())))
            self._starts.append(int(ends[-1]))
        self._elements = functools.cache(self._elements_into)

    def size(self, species: Species, spins: AnySpins) -> int:
        """Return the number of vectors of a species in one irrep."""
        first, second = (self._numbers[int(spin)] for spin in spins)
        return sum(len(first[a]) * len(second[b]) for (a, b, _), *_ in species.families)

    def basis(self, species: Species, irreps: list[AnySpins]) -> SpeciesBasis:
        """Return the vectors of a species in these irreps."""
        starts = np.cumsum([0, *(self.size(species, spins) for spins in irreps)])
        width = max(map(len, species.families))
        factors = np.empty((width, 2, starts[-1]), np.int64)
        coefficients, start = np.zeros((width, starts[-1])), 0
        for spins, family in itertools.product(irreps, species.families):
            first, second = (self._numbers[int(spin)] for spin in spins)
            own = slice(start, start + len(first[family[0][0]]) * len(second[family[0][1]]))
            for product, (a, b, coefficient) in enumerate(family if own.stop > start else ()):
                # A product that is missing repeats the factors of the one before, with weight 0.
                factors[product:, 0, own] = first[a].repeat(len(second[b]))
                factors[product:, 1, own] = np.tile(second[b], len(first[a]))
                coefficients[product, own] = coefficient
            start = own.stop
        return SpeciesBasis(starts, factors, coefficients)

    def mirrored(self, basis: SpeciesBasis) -> tuple[Integers, Floats]:
        """Return the vector that exchanging the two spins turns each into, and with which sign.

        The species must be its own mirror. A quarter turn brings a product (y, x) back to (x, y).
        """
        count = self._starts[-1]
        turned = np.arange(count)
        for numbers in self._numbers:
            if "x" in numbers:
                turned[numbers["x"]], turned[numbers["y"]] = numbers["y"], numbers["x"]
        products, vectors = np.nonzero(basis.coefficients)
        keys = basis.factors[products, :, vectors] @ [count, 1]
        order = np.argsort(keys)
        found = order[np.searchsorted(keys[order], [1, count] @ turned[basis.factors[0]])]
        signs = basis.coefficients[products[found], vectors[found]] / basis.coefficients[0]
        return vectors[found], signs

    def combined_tensors(
        self, basis: SpeciesBasis, spins: AnySpins, bras: slice, kets: Integers, weights: Floats
    ) -> Floats:
        """Return [ket, bra]: the sum over ranks of weights[ket, rank] <bra| tensor |ket>.

        The bras are the vectors of the irrep `spins`, and the kets may lie in any irrep nearby.
        """
        result = np.zeros((len(kets), bras.stop - bras.start))
        sides = [self._elements(int(spin)) for spin in spins]
        for r, ket_product in itertools.product(range(len(RANKS)), range(len(basis.factors))):
            scales = weights[:, r] * basis.coefficients[ket_product, kets]
            used = scales.nonzero()[0]
            total = np.zeros((len(used), result.shape[1]))
            for bra_factors, bra_coefficients in zip(*basis[1:], strict=True):
                first, second = (
                    elements[rank][:, :, bra_factors[side, bras] - own_start].take(
                        basis.factors[ket_product, side, kets[used]] - lowest_start, axis=1
                    )
                    for side, (rank, (elements, own_start, lowest_start)) in enumerate(
                        zip(RANKS[r], sides, strict=True)
                    )
                )
                total += np.einsum("ckb,ckb,b->kb", first, second, bra_coefficients[bras])
            result[used] += total * (scales[used, None] / math.sqrt(len(TENSORS[RANKS[r][0]])))
        return result

    def _elements_into(self, index: int) -> tuple[dict[int, Floats], int, int]:
        """Return [component, ket, bra] by rank, and the numbers of the first bra and first ket."""
        lowest, bras = max(index - _LARGEST_RANK, 0), self._vectors[index]
        nearby = self._vectors[lowest : index + _LARGEST_RANK + 1]
        elements = {
            rank: np.array(
                [np.vstack([tensor_elements(bras, c, kets).T for kets in nearby]) for c in tensor]
            )
            for rank, tensor in TENSORS.items()
        }
        return elements, self._starts[index], self._starts[lowest]
