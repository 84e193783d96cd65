"""The score of each monomial g_S in each circuit: the mean of <b|U g_S U^dagger|b> over its shots.

The score is 0 unless the circuit makes the monomial diagonal, which is rare, so scores are kept in
sparse matrices. The mean score is the monomial's expectation value times its eigenvalue lambda_S
of the measurement channel, Eq. (116).
"""

import functools
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse

from dmg_dist.circuits.paulis import Paulis, packed, product, x_part, z_part
from dmg_dist.circuits.shadow_observables import Monomial
from dmg_dist.numerics.arrays import Floats, Integers
from dmg_dist.shadows.circuits import Circuits
from dmg_dist.shadows.outcomes import Outcomes
from dmg_dist.shadows.streams import image_blocks

# Monomials are tested against circuits in blocks of this many pairs.
_BLOCK_PAIRS = 2**18
# The compiled search takes a second to load, which fewer tests than this would not repay.
_LEAST_TESTS_TO_SEARCH = 2 * 10**7
_MOST_QUBITS_TO_SEARCH = 64


class Scorer:
    """Scores a fixed list of monomials in the given circuits."""

    def __init__(self, monomials: Sequence[Monomial], circuits: Circuits) -> None:
        self._count, self._circuits, n = len(monomials), circuits, circuits.ensemble.n
        weights = np.array([len(monomial) for monomial in monomials])
        # For each weight: the monomials' places in the list, and factors[monomial, factor].
        self._by_weight: dict[int, tuple[Integers, Integers]] = {}
        for weight in np.unique(weights).tolist():
            places = np.flatnonzero(weights == weight)
            factors = np.array([monomials[place] for place in places.tolist()], dtype=np.int64)
            self._by_weight[weight] = places, factors
        self._search = None
        low = int(np.isin(weights, (2, 4)).sum())
        is_large = low > 2 * n * n and low * len(circuits) > _LEAST_TESTS_TO_SEARCH
        if is_large and n <= _MOST_QUBITS_TO_SEARCH:
            from dmg_dist.shadows.pair_search import PairSearch

            listed = [self._by_weight.pop(weight) for weight in (2, 4) if weight in self._by_weight]
            self._search = PairSearch(n, listed, self._count)

    def blocks(self, outcomes: Outcomes) -> Iterator[tuple[range, sparse.csr_array]]:
        """Yield ranges of circuits, each with its scores[circuit, monomial]."""
        for block, images in image_blocks(self._circuits):
            yield block, self.scores(images, outcomes.of(block))

    def scores(self, images: Paulis, outcomes: Outcomes) -> sparse.csr_array:
        """Return scores[circuit, monomial] for the circuits with these images of the Majoranas."""
        shape = (len(images), self._count)
        parts = [self._search.scores(images, outcomes)] if self._search else []
        tested = [
            (circuit, places[monomial], score)
            for places, factors in self._by_weight.values()
            for monomial, circuit, score in _tested(factors, images, outcomes)
        ]
        if tested:
            circuit, monomial, score = map(np.concatenate, zip(*tested, strict=True))
            parts.append(sparse.csr_array((score, (circuit, monomial)), shape=shape))
        return sum(parts[1:], parts[0]) if parts else sparse.csr_array(shape)


def _tested(
    factors: Integers, images: Paulis, outcomes: Outcomes
) -> Iterator[tuple[Integers, Integers, Floats]]:
    """Test monomials of one weight in every circuit. Yield monomials, circuits and their scores."""
    flips = np.ascontiguousarray(x_part(images).swapaxes(0, 1))
    bits, weight = packed(outcomes.bits), factors.shape[1]
    step = max(1, _BLOCK_PAIRS // len(bits))
    for first in range(0, len(factors), step):
        block = factors[first : first + step]
        flipped = np.zeros((len(block), *flips.shape[1:]), dtype=np.uint64)
        for column in block.T:
            flipped ^= flips[column]
        monomial, circuit = np.nonzero(~flipped.any(axis=-1))
        identity = np.zeros((len(circuit), images.shape[-1]), dtype=np.uint64)
        diagonal = functools.reduce(
            product, (images[circuit, column[monomial]] for column in block.T), identity
        )
        # Each diagonal monomial is read in each of its circuit's shots.
        counts = np.diff(outcomes.starts)[circuit]
        owner = np.repeat(np.arange(len(circuit)), counts)
        shot = np.arange(len(owner)) + (outcomes.starts[circuit] + counts - counts.cumsum())[owner]
        odd = np.bitwise_count(z_part(diagonal)[owner] & bits[shot]).sum(axis=1) % 2
        means = np.bincount(owner, outcomes.shares[shot] * (1.0 - 2 * odd), len(circuit))
        phase = (diagonal[:, 0] + 3 * (weight // 2)) % 4
        yield first + monomial, circuit, means * (1.0 - phase)
