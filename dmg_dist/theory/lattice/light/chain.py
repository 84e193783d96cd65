"""One layer of the two-copy Markov chain, on a chosen set of monomials.

A vector has an entry for each pattern of occupations, in an orthonormal basis. Whatever a gate
sends out of the set is lost.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.numerics.arrays import Floats, Integers
from dmg_dist.theory.lattice.gates import Round, occupations, transition


class _Matchgates(NamedTuple):
    """A round of matchgates. It projects on the vectors that `gather` has as its rows."""

    gather: sparse.csr_array
    spread: sparse.csr_array

    def apply(self, vectors: Floats, transposed: bool) -> Floats:
        return np.asarray(self.spread @ (self.gather @ vectors))


class _DopedGate(NamedTuple):
    """One gate that may be the dopant, as a matrix on the entries that it touches."""

    entries: Integers
    matrix: sparse.csr_array
    transpose: sparse.csc_array

    def apply(self, vectors: Floats, transposed: bool) -> Floats:
        matrix = self.transpose if transposed else self.matrix
        vectors[self.entries] = matrix @ vectors.take(self.entries, axis=0)
        return vectors


class LightChain:
    """The layer on these monomials, which are given as `Neighbourhoods.monomials` lists them.

    Attributes:
        monomials: The same without repeats, in the order of a vector's entries.
        weights: The weight of each.
        counts: How many monomials have each pattern of occupations.
    """

    def __init__(
        self, n: int, rounds: Sequence[Round], dopant: Dopant, monomials: Integers
    ) -> None:
        # A pattern's key is the sum of a random 64-bit label for each Majorana's mode. A gate
        # changes it by a known amount, and two of a million keys agree with a chance of 3e-8.
        self._labels = np.append(np.random.default_rng(0).integers(-(2**63), 2**63, n), 0)
        keys = self._labels[monomials].sum(axis=1)
        kept = np.sort(np.unique(keys, return_index=True)[1])
        self.monomials, self._keys, self._n = monomials[kept], keys[kept], n
        self.weights = (self.monomials < n).sum(axis=1)
        self.counts = _monomial_counts(self.monomials, np.append(np.full(n, 2), 0))
        self._steps: list[_Matchgates | _DopedGate] = []
        for gates in rounds:
            if gates.doping:
                self._steps += self._doped_gates(gates, dopant)
            else:
                self._steps.append(self._matchgates(gates))

    def __len__(self) -> int:
        return len(self.monomials)

    def apply(self, vectors: Floats, transposed: bool = False, layers: int = 1) -> Floats:
        """Return some layers, or their transpose, applied to a vector or to columns."""
        vectors = np.array(vectors, order="C")
        for step in self._steps[:: -1 if transposed else 1] * layers:
            vectors = step.apply(vectors, transposed)
        return vectors

    def _matchgates(self, gates: Round) -> _Matchgates:
        """A matchgate keeps only the number of Majoranas on its two modes together."""
        merged, room = np.arange(self._n + 1), np.append(np.full(self._n, 2), 0)
        merged[gates.modes[:, 1]], room[gates.modes[:, 0]] = gates.modes[:, 0], 4
        places = merged[self.monomials]
        keys = self._labels[places].sum(axis=1)
        _, examples, classes = np.unique(keys, return_index=True, return_inverse=True)
        # Classes in the order of their first members keep the products' memory access local.
        classes, examples = np.argsort(np.argsort(examples))[classes], np.sort(examples)
        totals = _monomial_counts(np.sort(places[examples], axis=1), room)
        starts = np.arange(len(self) + 1, dtype=np.int32)
        shares = np.sqrt(self.counts / totals[classes])
        spread = sparse.csr_array((shares, classes.astype(np.int32), starts))
        return _Matchgates(spread.T.tocsr(), spread)

    def _doped_gates(self, gates: Round, dopant: Dopant) -> Iterator[_DopedGate]:
        count, width = gates.modes.shape
        gate_of, digit_of = np.full(self._n + 1, -1), np.zeros(self._n + 1, dtype=int)
        gate_of[gates.modes] = np.arange(count)[:, None]
        digit_of[gates.modes] = 3 ** np.arange(width)[::-1]
        entries, _ = touched = np.nonzero(gate_of[self.monomials] >= 0)
        modes = self.monomials[touched]
        # Repeats add up, which gives each entry's pattern on each gate.
        shape = (count, len(self))
        patterns = sparse.csr_array((digit_of[modes], (gate_of[modes], entries)), shape)
        table = sparse.csc_array(transition(dopant, gates.doping))
        local_keys = self._labels[gates.modes] @ occupations(width).T
        for gate in range(count):
            own = slice(*patterns.indptr[gate : gate + 2])
            entries, before = patterns.indices[own], patterns.data[own]
            keys, moves = self._keys[entries], table[:, before].tocoo()
            wanted = (keys - local_keys[gate, before])[moves.col] + local_keys[gate, moves.row]
            order = np.argsort(keys)
            targets = order[np.searchsorted(keys[order], wanted) % len(keys)]
            kept = keys[targets] == wanted
            places = (targets[kept].astype(np.int32), moves.col[kept].astype(np.int32))
            matrix = sparse.csr_array((moves.data[kept], places), (len(keys),) * 2)
            yield _DopedGate(entries.astype(np.int64), matrix, matrix.T)


def _monomial_counts(places: Integers, room: Integers) -> Floats:
    """Return the product of binom(room, occupation) over the places in each ascending row."""
    counts, repeats = np.ones(len(places)), np.zeros(len(places))
    for column in range(places.shape[1]):
        if column:
            repeats = np.where(places[:, column] == places[:, column - 1], repeats + 1, 0)
        free = room[places[:, column]]
        counts *= np.where(free > 0, (free - repeats) / (repeats + 1), 1)
    return counts
