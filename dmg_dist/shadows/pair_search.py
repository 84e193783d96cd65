"""Finding the diagonal monomials of weights 2 and 4 without testing each one.

A product of two Majoranas is diagonal if its image flips no qubit, and a product of two such pairs
is diagonal if both flip the same qubits. So it is enough to sort the pairs by what they flip,
which takes n^2 steps for a circuit in place of n^4. `scores._tested` is the slow twin.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from dmg_dist.circuits.paulis import Paulis, Words, packed
from dmg_dist.compiled import inlined, kernel
from dmg_dist.numerics.arrays import Floats, Integers
from dmg_dist.shadows.outcomes import Outcomes

Indices = NDArray[np.int32]
# 2^64 over the golden ratio: the top bits of a product with it make a good hash.
_SPREAD = np.uint64(0x9E3779B97F4A7C15)


class PairSearch:
    """Scores many monomials of weights 2 and 4, on at most 64 qubits."""

    def __init__(self, n: int, listed: Sequence[tuple[Integers, Integers]], count: int) -> None:
        """`listed` holds the monomials' places among `count` in all, and their factors."""
        # The monomial a < b < c < d has the rank C(a, 1) + C(b, 2) + C(c, 3) + C(d, 4).
        self._ranks = np.array([[math.comb(a, k) for a in range(2 * n)] for k in (1, 2, 3, 4)])
        self._places = [np.full(math.comb(2 * n, weight), -1, np.int32) for weight in (2, 4)]
        for places, factors in listed:
            weight = factors.shape[1]
            self._places[weight // 4][self._ranks[range(weight), factors].sum(axis=1)] = places
        self._count, self._room = count, n * n

    def scores(self, images: Paulis, outcomes: Outcomes) -> sparse.csr_array:
        """Return scores[circuit, monomial]."""
        shots = packed(outcomes.bits)[:, 0].copy(), outcomes.shares, outcomes.starts
        ends = np.zeros(len(images) + 1, dtype=np.int32)
        while True:
            room = self._room * len(images)
            found = np.empty(room, dtype=np.int32), np.empty(room)
            if _search(images, *shots, self._ranks, *self._places, *found, ends):
                arrays = found[1][: ends[-1]], found[0][: ends[-1]], ends
                return sparse.csr_array(arrays, shape=(len(images), self._count))
            self._room *= 4


@inlined
def _parity(word: np.uint64) -> int:
    for shift in (32, 16, 8, 4, 2, 1):
        word ^= word >> np.uint64(shift)
    return int(word & np.uint64(1))


@inlined
def _mean_sign(zs: np.uint64, bits: Words, shares: Floats, start: int, stop: int) -> float:
    """Return the mean of a product of Zs over some shots."""
    total = 0.0
    for shot in range(start, stop):
        total += shares[shot] * (1 - 2 * _parity(zs & bits[shot]))
    return total


@kernel
def _search(
    images: Paulis,
    bits: Words,
    shares: Floats,
    starts: Integers,
    ranks: Integers,
    pair_places: Indices,
    quartet_places: Indices,
    monomials: Indices,
    scores: Floats,
    ends: Indices,
) -> bool:
    """Fill the last three arrays as the rows of a sparse matrix. Return whether they had room."""
    majoranas, pairs = images.shape[1], len(pair_places)
    shift = np.uint64(61 - int(math.log2(pairs)))
    # A hash table of the pairs (c, d) so far, by what they flip. `earlier` chains those that meet.
    latest, earlier = np.empty(1 << 64 - int(shift), np.int32), np.empty(pairs, np.int32)
    flips, zs = np.empty(pairs, np.uint64), np.empty(pairs, np.uint64)
    phases, upper_ranks = np.empty(pairs, np.int64), np.empty(pairs, np.int64)
    filled = 0
    for circuit in range(len(images)):
        image, start, stop = images[circuit], starts[circuit], starts[circuit + 1]
        latest[:], entered = -1, 0
        for b in range(majoranas - 1, 0, -1):
            for a in range(b):
                flipped, own_zs = image[a, 1] ^ image[b, 1], image[a, 2] ^ image[b, 2]
                pair = latest[flipped * _SPREAD >> shift]
                if flipped and pair < 0:
                    continue
                phase = int(image[a, 0] + image[b, 0]) + 2 * _parity(image[a, 2] & image[b, 1]) + 3
                rank = ranks[0, a] + ranks[1, b]
                if filled + pairs > len(scores):
                    return False
                if not flipped and pair_places[rank] >= 0:
                    mean = _mean_sign(own_zs, bits, shares, start, stop)
                    monomials[filled], scores[filled] = pair_places[rank], mean * (1 - phase % 4)
                    filled += 1
                phase += 2 * _parity(own_zs & flipped)
                while pair >= 0:
                    place = quartet_places[rank + upper_ranks[pair]]
                    if flips[pair] == flipped and place >= 0:
                        mean = _mean_sign(own_zs ^ zs[pair], bits, shares, start, stop)
                        monomials[filled] = place
                        scores[filled] = mean * (1 - (phase + phases[pair]) % 4)
                        filled += 1
                    pair = earlier[pair]
            # The pairs (b, d) can follow every pair that is still to come.
            for d in range(b + 1, majoranas):
                flips[entered], zs[entered] = image[b, 1] ^ image[d, 1], image[b, 2] ^ image[d, 2]
                crossing = 2 * _parity(image[b, 2] & image[d, 1])
                phases[entered] = int(image[b, 0] + image[d, 0]) + crossing + 3
                upper_ranks[entered] = ranks[2, b] + ranks[3, d]
                bucket = flips[entered] * _SPREAD >> shift
                earlier[entered], latest[bucket] = latest[bucket], entered
                entered += 1
        ends[circuit + 1] = filled
    return True
