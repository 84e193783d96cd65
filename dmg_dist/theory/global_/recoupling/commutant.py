"""The transfer matrix C of k = 3 or 4 copies on the whole commutant, block by block.

The unitary frame potential is Tr C^(2t), as in Eq. (I3). A vector of a `SymmetryBlock` is one
rectangular matrix for each irrep of so(k), flattened and joined. C acts on it by the Kraus
operators of `kraus`, written in the basis of the block's left species from the left and in that of
its right species from the right. So C is never stored, and two species are all that a block needs.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from dmg_dist.numerics.arrays import Floats, Integers
from dmg_dist.theory.global_.recoupling.copy_symmetry import Species, SymmetryBlock
from dmg_dist.theory.global_.recoupling.fixed_vectors import RANKS, AnySpins
from dmg_dist.theory.global_.recoupling.kraus import KrausOperators
from dmg_dist.theory.global_.recoupling.species_basis import SpeciesBasis, SpinLadder


class StepTerms(NamedTuple):
    """C - 1 as a sum of terms A X B^T, listed by the irrep that they lead into.

    A and B are the same Kraus operator, except in an irrep's last two terms. There they are half
    the loss matrix, negated, and the identity.

    Attributes:
        starts: [irrep + 1]: where the terms of each irrep start.
        sources: [term]: the irrep of X.
        partners: [term]: the term whose A is this one's B.
    """

    starts: Integers
    sources: Integers
    partners: Integers


class SpeciesOperators(NamedTuple):
    """The matrices A of all terms, between the vectors of one species.

    Attributes:
        sizes: [irrep]: the number of its vectors.
        offsets: [term + 1]: where each matrix starts in `entries`.
        entries: Each A transposed, as [source vector, target vector], flattened and joined.
    """

    sizes: Integers
    offsets: Integers
    entries: Floats


def commutant_dimension(n: int, k: int) -> int:
    """Return the dimension of C, which is the frame potential of Haar matchgates."""
    if k == 3:
        return math.comb(2 * n + 3, 3)
    return math.comb(2 * n + 7, 7) - math.comb(2 * n + 5, 7)


def commutant_irreps(n: int, k: int, *, half_integer: bool) -> list[AnySpins]:
    """Return the irreps in k copies of n qubits whose spins are whole, or else half-integers."""
    spins = np.arange(half_integer / 2, n + 0.25).tolist()
    return [(a, b) for a in spins for b in (spins if k == 4 else [0.0]) if a + b <= n]


class CommutantStep:
    """One step with exp(i theta ZZ), on the irreps with whole spins or on the others.

    A dopant changes spins by whole numbers, so the two sets never mix.

    Attributes:
        irreps: The spins of each irrep.
        terms: Which irreps the terms of the step connect.
    """

    def __init__(self, n: int, k: int, theta: float, *, half_integer: bool) -> None:
        self.irreps = commutant_irreps(n, k, half_integer=half_integer)
        self._ladder = SpinLadder(n, half_integer=half_integer)
        self.basis = functools.cache(self._basis)
        kraus = KrausOperators(n, k, theta, (n, n if k == 4 else 0))
        self._shares = np.array([kraus.share(spins) for spins in self.irreps])
        index = {spins: number for number, spins in enumerate(self.irreps)}
        sources, weights, identity = [], [], np.eye(len(RANKS))[RANKS.index((0, 0))]
        for own, (first, second) in enumerate(self.irreps):
            step = kraus.into((first, second))
            sources += [index[first + a, second + b] for a, b in step.shifts.tolist()] + [own, own]
            weights.append(np.vstack([step.weights, -step.loss / 2, identity]))
        starts, partners = np.cumsum([0, *map(len, weights)]), np.arange(len(sources))
        partners[starts[1:] - 1] -= 1
        partners[starts[1:] - 2] += 1
        self.terms = StepTerms(starts, np.array(sources), partners)
        self._weights = np.vstack(weights)

    def operators(self, species: Species) -> SpeciesOperators:
        """Return the matrices of all terms in the basis of one species."""
        basis, (starts, sources, _) = self.basis(species), self.terms
        sizes = np.diff(basis.starts)
        offsets = np.cumsum(np.r_[0, sizes[sources] * sizes.repeat(np.diff(starts))])
        entries = np.empty(offsets[-1])
        for irrep in sizes.nonzero()[0]:
            own = slice(starts[irrep], starts[irrep + 1])
            counts = sizes[sources[own]]
            entries[offsets[own.start] : offsets[own.stop]] = self._ladder.combined_tensors(
                basis,
                self.irreps[irrep],
                slice(basis.starts[irrep], basis.starts[irrep + 1]),
                joined_ranges(basis.starts[sources[own]], counts),
                self._weights[own].repeat(counts, axis=0),
            ).ravel()
        return SpeciesOperators(sizes, offsets, entries)

    def entry_starts(self, block: SymmetryBlock) -> Integers:
        """Return where each irrep's matrix starts in a vector of the block, and then its length."""
        rows, columns = (np.diff(self.basis(species).starts) for species in block[:2])
        return np.cumsum(np.r_[0, rows * columns])

    def stationary(self, block: SymmetryBlock) -> Floats:
        """Return, as a column, the block's unit vector in the Haar commutant, if it has one.

        The signed permutations span that commutant. Their part in a block of two equal species is
        the identity in every irrep.
        """
        length = self.entry_starts(block)[-1]
        if block.left != block.right or not length:
            return np.zeros((length, 0))
        sizes = zip(np.diff(self.basis(block.left).starts), np.sqrt(self._shares), strict=True)
        vector = np.concatenate([root * np.eye(size).ravel() for size, root in sizes])
        return (vector / np.linalg.norm(vector))[:, None]

    def mirrored(self, species: Species) -> tuple[Integers, Floats]:
        """Return how exchanging the two spins permutes a species' vectors, and their signs."""
        return self._ladder.mirrored(self.basis(species))

    def _basis(self, species: Species) -> SpeciesBasis:
        return self._ladder.basis(species, self.irreps)


def joined_ranges(starts: Integers, counts: Integers) -> Integers:
    """Return the numbers start, ..., start + count - 1 of each range, one range after another."""
    return np.arange(counts.sum()) + (starts - counts.cumsum() + counts).repeat(counts)
