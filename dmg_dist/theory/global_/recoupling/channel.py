"""One step of the circuit of Eq. (5), a dopant and a Haar matchgate, on k copies of a state.

A twirled state is a block rho for each irrep, on its fixed vectors. The Haar state's block is
p times the identity. A vector here lists the blocks rho / sqrt(p), so the Haar state has norm 1
and a squared distance from it is the excess of the frame potential. For k = 4, mirrored irreps
hold equal blocks, which are stored once, as their sum.
"""

import functools
from typing import NamedTuple

import numpy as np

from dmg_dist.numerics.arrays import Floats
from dmg_dist.theory.global_.recoupling.fixed_vectors import (
    RANKS,
    FixedVectors,
    Spins,
    fixed_dimension,
)
from dmg_dist.theory.global_.recoupling.irreps import (
    TAIL_EXPONENT,
    haar_share,
    irrep_shares,
    kept_irreps,
)
from dmg_dist.theory.global_.recoupling.kraus import KrausOperators

# The blocks of one state, flattened and joined as the module's docstring says: [entry].
BlockVector = Floats


class BlockUpdate(NamedTuple):
    """What one step takes out of a block, and what it brings in from the blocks nearby.

    Attributes:
        loss: The matrix L in the outflow (L rho + rho L) / 2.
        sources: For each Kraus operator K, the index of the block rho' in its inflow K rho' K^T.
        stacked: Each K transposed, one below the other.
    """

    loss: Floats
    sources: list[int]
    stacked: Floats


class DopingChannel:
    """The channel T for exp(i theta ZZ), theta != 0, on k = 3 or 4 copies of n >= 2 qubits.

    It is held as 1 - T, which keeps its relative accuracy at small angles.

    Attributes:
        irreps: The irrep of each block.
        haar: The Haar state, which T leaves unchanged.
        updates: How T changes each block.
    """

    def __init__(self, n: int, k: int, theta: float, tail_exponent: float = TAIL_EXPONENT) -> None:
        self.irreps = kept_irreps(n, k, tail_exponent)
        top = max(j for j, _ in self.irreps)
        largest = (top, top if k == 4 else 0)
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
        vectors, kraus = FixedVectors(largest), KrausOperators(n, k, theta, largest)
        self.updates = [self._update(spins, vectors, kraus) for spins in self.irreps]
        # A block with equal spins is its own mirror image, up to this reordering.
        self._exchanges = {
            index: np.lexsort(vectors.pairs(spins))
            for index, spins in enumerate(self.irreps)
            if spins[0] == spins[1]
        }

    def vacuum(self) -> BlockVector:
        """Return the twirled vacuum, which lies wholly in the irrep (0, 0)."""
        vector = np.zeros_like(self.haar)
        vector[0] = 1 / self._roots[0]
        return vector

    def blocks(self, vector: BlockVector) -> list[Floats]:
        """Return views of the blocks of a vector, or of a stack of vectors."""
        return [
            vector[..., end - size * size : end].reshape(*vector.shape[:-1], size, size)
            for size, end in zip(self._sizes, self._ends, strict=True)
        ]

    def decrement(self, vector: BlockVector) -> BlockVector:
        """Return (1 - T) vector: (loss rho + rho loss) / 2 - sum K rho K^T in each block."""
        result, blocks = np.empty_like(vector), self.blocks(vector)
        for own, update, out in zip(blocks, self.updates, self.blocks(result), strict=True):
            out[:] = block_decrement(update, own, [blocks[source] for source in update.sources])
        return result

    def confine(self, vector: BlockVector) -> None:
        """Remove, in place, the vector's trace and the asymmetric parts of its blocks.

        A difference of two states has neither. Rounding leaves some of each, which may not decay.
        """
        blocks = self.blocks(vector)
        for index, order in self._exchanges.items():
            blocks[index][:] = (blocks[index] + blocks[index][np.ix_(order, order)]) / 2
        for block in blocks:
            block[:] = (block + block.T) / 2
        vector -= (self.haar @ vector) * self.haar

    def trace_norms(self, vectors: Floats) -> Floats:
        """Return the trace norm of the operator that each row stands for."""
        norms = [np.abs(np.linalg.eigvalsh(block)).sum(axis=-1) for block in self.blocks(vectors)]
        return self._roots @ np.array(norms)

    def _update(self, target: Spins, vectors: FixedVectors, kraus: KrausOperators) -> BlockUpdate:
        """Write the Kraus operators that lead into a block as matrices between fixed vectors."""
        own, step = self._index[target], kraus.into(target)
        tensor = functools.cache(lambda r, source: vectors.tensor(target, RANKS[r], source).T)
        sources, operators = [], []
        for (up, across), weights in zip(step.shifts.tolist(), step.weights, strict=True):
            source = (target[0] + up, target[1] + across)
            if (index := self._index.get(source)) is not None:
                scaled = weights * (self._mirrors[own] / self._mirrors[index]) ** 0.25
                operators.append(sum(scaled[r] * tensor(r, source) for r in scaled.nonzero()[0]))
                sources.append(index)
        loss = np.zeros((self._sizes[own],) * 2)
        for r in step.loss.nonzero()[0]:
            loss += step.loss[r] * tensor(r, target).T
        return BlockUpdate(loss, sources, np.ascontiguousarray(np.vstack(operators)))


def block_decrement(update: BlockUpdate, own: Floats, sources: list[Floats]) -> Floats:
    """Return one block of (1 - T) vector, from that block of the vector and its sources."""
    halfway, start = np.empty_like(update.stacked), 0
    for source in sources:
        end = start + len(source)
        np.dot(source, update.stacked[start:end], out=halfway[start:end])
        start = end
    change = update.loss @ own - update.stacked.T @ halfway
    return (change + change.T) / 2
