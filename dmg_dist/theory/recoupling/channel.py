"""One step of the circuit of Eq. (5), a dopant and a Haar matchgate, on k copies of a state.

A twirled state is a block rho for each irrep, on its fixed vectors. The Haar state's block is
p times the identity. A vector here lists the blocks rho / sqrt(p), so the Haar state has norm 1
and a squared distance from it is the excess of the frame potential. For k = 4, mirrored irreps
hold equal blocks, which are stored once, as their sum.
"""

import math
from typing import NamedTuple

import numpy as np

from dmg_dist.numerics.arrays import Floats
from dmg_dist.theory.recoupling.fixed_vectors import RANKS, FixedVectors, Spins, fixed_dimension
from dmg_dist.theory.recoupling.irrep_coupling import SHIFTS, IrrepCoupling
from dmg_dist.theory.recoupling.irreps import TAIL_EXPONENT, haar_share, irrep_shares, kept_irreps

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
        vectors, coupling = FixedVectors(largest), IrrepCoupling(n, k, theta, largest)
        self.updates = [self._update(spins, vectors, coupling) for spins in self.irreps]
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

    def _update(self, target: Spins, vectors: FixedVectors, coupling: IrrepCoupling) -> BlockUpdate:
        """Diagonalise the Gram matrices into at most four Kraus operators for each source."""
        own = self._index[target]
        grams, traced = coupling.into(target)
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
