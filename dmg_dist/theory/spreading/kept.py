"""The variance that Majorana propagation keeps, summed exactly over the monomials that it keeps.

Those are light, so there are few. Each is known by its *pattern*: the Majoranas on each site.
"""

import functools
import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.operations import Operation
from dmg_dist.numerics.arrays import Floats, Integers
from dmg_dist.theory.spreading.cone import Cone, walk_back
from dmg_dist.theory.strip.steps import BASIS
from dmg_dist.theory.transfer.averages import mode_weight_chain

# [weight, monomial]: the basis of `mode_weight_chain` on one mode.
_WEIGHT_STATES = np.array([[1, 0, 0, 0], [0, math.sqrt(0.5), math.sqrt(0.5), 0], [0, 0, 0, 1]])
_WEIGHT_OF_DIGIT = (0, 1, 1, 2)


def pattern_count(sites: int, cutoff: int) -> int:
    """Return how many patterns have at most this many Majoranas."""
    return sum(
        math.comb(sites, pairs) * math.comb(sites - pairs, lone)
        for pairs in range(min(cutoff // 2, sites) + 1)
        for lone in range(min(cutoff - 2 * pairs, sites - pairs) + 1)
    )


def kept_variances(
    cone: Cone, ensemble: Ensemble, cutoff: int, depths: Sequence[int]
) -> dict[int, float | None]:
    """Return the variance of the truncated <O> at each depth; None if nothing was dropped."""
    sites = {mode: site for site, mode in enumerate(cone.strip.modes)}
    patterns = _Patterns(len(sites), cutoff)
    chain = functools.cache(functools.partial(mode_weight_chain, dopant=ensemble.dopant))

    def gate(operation: Operation) -> tuple[NDArray[np.int32], Floats]:
        own = tuple(sites[mode] for mode in operation.modes)
        return patterns.table(own), chain(replace(operation, modes=range(len(own))))

    layers = [
        [gate(each) for each in reversed(layer) if all(mode in sites for mode in each.modes)]
        for layer in ensemble.stages[0].layers
    ]

    def start() -> Floats:
        # The last entry but one takes what is dropped, and the last remembers that something was.
        vector = np.zeros(len(patterns.weights) + 2)
        for digits, square in cone.terms:
            own = np.array([[_WEIGHT_OF_DIGIT[digit] for digit in digits.values()]])
            is_kept = own.sum() <= cutoff
            place = patterns.places(patterns.keys_on(list(digits), own))[0] if is_kept else -1
            vector[place] += square * math.sqrt(0.5) ** (own == 1).sum()
        return vector

    def advance(vector: Floats, index: int) -> bool:
        for table, matrix in layers[index]:
            image = vector[table] @ matrix
            vector[table] = image
            vector[-2:] = 0, vector[-1] or image[table == len(vector) - 2].any()
        return True

    squares = patterns.values([np.tensordot(_WEIGHT_STATES @ BASIS, t, 1) for t in cone.input])
    walk = walk_back(start, advance, depths, cone.strip.period)
    return {t: float(vector[:-2] @ squares) if vector[-1] else None for t, vector in walk}


class _Patterns:
    """All patterns up to a cutoff, sorted by a key that adds a number for each Majorana."""

    def __init__(self, sites: int, cutoff: int) -> None:
        self._cutoff = cutoff
        self._codes = np.random.default_rng(0).integers(2**64, size=sites, dtype=np.uint64)
        held = np.zeros((sites, pattern_count(sites, cutoff)), dtype=np.int8)
        keys, weights = np.zeros(held.shape[1], np.uint64), np.zeros(held.shape[1], np.int64)
        end = 1
        for site in range(sites):
            for extra, old in [(k, np.flatnonzero(weights[:end] + k <= cutoff)) for k in (1, 2)]:
                new = slice(end, end := end + len(old))
                held[:site, new], held[site, new] = held[:site, old], extra
                keys[new] = keys[old] + self._codes[site : site + 1] * np.uint64(extra)
                weights[new] = weights[old] + extra
        order = np.argsort(keys)
        self._held, self._keys, self.weights = held[:, order], keys[order], weights[order]
        assert np.diff(self._keys).all()
        self.table = functools.cache(self._table)

    def keys_on(self, sites: Sequence[int], patterns: Integers) -> NDArray[np.uint64]:
        """Return the keys of patterns [pattern, site] on some sites."""
        return patterns.astype(np.uint64) @ self._codes[list(sites)]

    def places(self, keys: NDArray[np.uint64]) -> Integers:
        """Return where the patterns with these keys are."""
        return np.searchsorted(self._keys, keys)

    def values(self, tensors: Sequence[Floats]) -> Floats:
        """Return the entry of a matrix product at each pattern."""
        alive = np.flatnonzero(self.weights % 2 == 0)
        rows: Floats = np.ones((1, 1))
        for held, tensor in zip(self._held, tensors, strict=True):
            rows = np.choose(held[alive, None], rows @ tensor)
            keep = rows.any(axis=1)
            alive, rows = alive[keep], rows[keep]
        return np.bincount(alive, rows[:, 0], len(self.weights)).astype(float)

    def _table(self, sites: tuple[int, ...]) -> NDArray[np.int32]:
        """Return the place of [pattern elsewhere, pattern here], or one past the last if none."""
        here = np.array(list(itertools.product(range(3), repeat=len(sites))))
        rest = np.flatnonzero(~self._held[list(sites)].any(axis=0) & (self.weights < self._cutoff))
        places = self.places(self._keys[rest, None] + self.keys_on(sites, here))
        fits = self.weights[rest, None] + here.sum(axis=1) <= self._cutoff
        return np.where(fits, places, len(self._keys)).astype(np.int32)
