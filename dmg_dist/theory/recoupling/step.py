"""One dopant and one Haar matchgate, as a symmetric operator on the density blocks.

A twirled state is a block rho for each irrep, on its fixed vectors. The Haar state's block is
p times the identity. A vector here lists the blocks rho / sqrt(p), so the Haar state has norm 1
and a squared distance from it is the excess of the frame potential. For k = 4, mirrored irreps
hold equal blocks, which are stored once, as their sum.
"""

import math
from typing import NamedTuple

import numpy as np

from dmg_dist.theory.recoupling.cubic import RANKS, FixedVectors, Indices, Spins, fixed_dimension
from dmg_dist.theory.recoupling.rates import SHIFTS, Rates
from dmg_dist.theory.recoupling.recoupling import Array
from dmg_dist.theory.recoupling.sector import TAIL_EXPONENT, haar_share, irrep_shares, kept_irreps


class Inflow(NamedTuple):
    """What changes one block: its loss matrix, and Kraus operators K from the blocks `sources`.

    `stacked` holds each K transposed, one below the other.
    """

    loss: Array
    sources: list[int]
    stacked: Array


class Step:
    """The step T for the dopant exp(i theta ZZ), theta != 0, on k = 3 or 4 copies of n >= 2 qubits.

    It is held as 1 - T, which keeps its relative accuracy at small angles.
    """

    def __init__(self, n: int, k: int, theta: float, tail_exponent: float = TAIL_EXPONENT) -> None:
        self.irreps = kept_irreps(n, k, tail_exponent)
        largest = (max(j for j, _ in self.irreps), max(j for _, j in self.irreps))
        if k == 4:
            largest = (largest[0], largest[0])
        self._sizes = [fixed_dimension(spins) for spins in self.irreps]
        self._ends = np.cumsum(np.square(self._sizes)).tolist()
        self._index = {spins: index for index, spins in enumerate(self.irreps)}
        if k == 4:
            self._index |= {(b, a): index for (a, b), index in self._index.items()}
        shares = irrep_shares(n, k, largest)
        self._shares = np.array([shares[2 * a, 2 * b] for a, b in self.irreps])
        self._mirrors = np.bincount(list(self._index.values()))
        self._roots = np.sqrt(self._mirrors * self._shares / haar_share(n, k))
        self.haar = np.concatenate(
            [root * np.eye(d).ravel() for root, d in zip(self._roots, self._sizes, strict=True)]
        )
        vectors, rates = FixedVectors(largest), Rates(n, k, theta, largest)
        self.inflows = [self._inflow(spins, vectors, rates) for spins in self.irreps]
        self._exchanges: dict[int, Indices] = {
            index: np.lexsort(vectors.pairs(spins))
            for index, spins in enumerate(self.irreps)
            if spins[0] == spins[1]
        }

    def vacuum(self) -> Array:
        vector = np.zeros_like(self.haar)
        vector[0] = 1 / self._roots[0]
        return vector

    def blocks(self, vector: Array) -> list[Array]:
        """Return views of the blocks of a vector, or of a stack of vectors."""
        return [
            vector[..., end - size * size : end].reshape(*vector.shape[:-1], size, size)
            for size, end in zip(self._sizes, self._ends, strict=True)
        ]

    def decrement(self, vector: Array) -> Array:
        """Return (1 - T) vector: (loss rho + rho loss) / 2 - sum K rho K^T in each block."""
        result, blocks = np.empty_like(vector), self.blocks(vector)
        for own, inflow, out in zip(blocks, self.inflows, self.blocks(result), strict=True):
            out[:] = block_decrement(inflow, own, [blocks[source] for source in inflow.sources])
        return result

    def confine(self, vector: Array) -> None:
        """Remove, in place, what no difference of two states has: a trace, or an asymmetry.

        Rounding leaves a little of each, and they need not decay.
        """
        blocks = self.blocks(vector)
        for index, order in self._exchanges.items():
            blocks[index][:] = (blocks[index] + blocks[index][np.ix_(order, order)]) / 2
        for block in blocks:
            block[:] = (block + block.T) / 2
        vector -= (self.haar @ vector) * self.haar

    def trace_norms(self, vectors: Array) -> Array:
        """Return the trace norm of the operator that each row stands for."""
        norms = [np.abs(np.linalg.eigvalsh(block)).sum(axis=-1) for block in self.blocks(vectors)]
        return self._roots @ np.array(norms)

    def _inflow(self, target: Spins, vectors: FixedVectors, rates: Rates) -> Inflow:
        own = self._index[target]
        grams, traced = rates.into(target)
        strengths, mixtures = np.linalg.eigh(grams)
        sources, operators = [], []
        for shift, gram, values, mixture in zip(SHIFTS, grams, strengths, mixtures, strict=True):
            source = (target[0] + shift[0], target[1] + shift[1])
            index, active = self._index.get(source), gram.diagonal().nonzero()[0]
            if index is None:
                continue
            tensors = {r: vectors.tensor(target, RANKS[r], source).T for r in active}
            scale = math.sqrt(self._mirrors[own] / self._mirrors[index])
            scale /= math.sqrt(self._shares[own] * self._shares[index])
            for column in range(len(RANKS) - len(active), len(RANKS)):
                weights = math.sqrt(scale * max(values[column], 0)) * mixture[:, column]
                operators.append(sum(weights[r] * tensors[r] for r in active))
                sources.append(index)
        loss = np.zeros((self._sizes[own],) * 2)
        for r in traced.nonzero()[0]:
            loss += 2 * traced[r] / self._shares[own] * vectors.tensor(target, RANKS[r], target)
        return Inflow(loss, sources, np.ascontiguousarray(np.vstack(operators)))


def block_decrement(inflow: Inflow, own: Array, sources: list[Array]) -> Array:
    """Return one block of (1 - T) vector, from that block of the vector and its sources."""
    halfway, start = np.empty_like(inflow.stacked), 0
    for source in sources:
        end = start + len(source)
        np.dot(source, inflow.stacked[start:end], out=halfway[start:end])
        start = end
    change = inflow.loss @ own - inflow.stacked.T @ halfway
    return (change + change.T) / 2
