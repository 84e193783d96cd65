"""The Kraus operators of one step, as combinations of the invariant tensors.

An operator that commutes with all matchgates is one matrix X for each irrep. Let each X be scaled
by the root of its irrep's multiplicity. A dopant and a Haar matchgate then act as a symmetric
matrix T, and in each irrep

    (1 - T) X = (L X + X L) / 2 - sum K X' K^T,

where X' is the matrix of the irrep from which the Kraus operator K leads. The same K and L serve
a state (`channel`) and the whole commutant (`commutant`). Only the bases differ.
"""

from typing import NamedTuple

import numpy as np

from dmg_dist.numerics.arrays import Floats, Integers
from dmg_dist.theory.global_.recoupling.fixed_vectors import RANKS, AnySpins, Spins
from dmg_dist.theory.global_.recoupling.irrep_coupling import SHIFTS, IrrepCoupling
from dmg_dist.theory.global_.recoupling.irreps import irrep_shares

_SHIFTS = np.array(SHIFTS)


class KrausWeights(NamedTuple):
    """The operators that lead into one irrep, by their coefficients of the tensors in `RANKS`.

    Attributes:
        shifts: [operator, 2]: the spins that each K leads from, less those that it leads to.
        weights: [operator, rank]: the coefficients of each K.
        loss: [rank]: the coefficients of L.
    """

    shifts: Integers
    weights: Floats
    loss: Floats


class KrausOperators:
    """The operators of exp(i theta ZZ) on k copies of n qubits, between spins up to `largest`."""

    def __init__(self, n: int, k: int, theta: float, largest: Spins) -> None:
        self._coupling = IrrepCoupling(n, k, theta, largest)
        self._shares = irrep_shares(n, k, largest)

    def share(self, spins: AnySpins) -> float:
        """Return the multiplicity of an irrep, over 2^(kn)."""
        return float(self._shares[round(2 * spins[0]), round(2 * spins[1])])

    def into(self, target: AnySpins) -> KrausWeights:
        """Diagonalise the Gram matrices into at most four Kraus operators for each source."""
        grams, traced = self._coupling.into(target)
        doubled = np.rint(2 * (_SHIFTS + target)).astype(int)
        inside = ((doubled >= 0) & (doubled < self._shares.shape)).all(axis=1)
        shares = inside * self._shares[tuple((doubled * inside[:, None]).T)]
        strengths, mixtures = np.linalg.eigh(grams)
        active = np.einsum("srr->sr", grams) != 0
        # A Gram matrix has at most as many positive eigenvalues as tensors that bridge its shift.
        possible = np.arange(len(RANKS)) >= len(RANKS) - active.sum(axis=1, keepdims=True)
        shift, column = np.nonzero(possible & (shares > 0)[:, None])
        own = self.share(target)
        sizes = np.sqrt(np.maximum(strengths[shift, column], 0) / np.sqrt(own * shares[shift]))
        weights = sizes[:, None] * mixtures[shift, :, column] * active[shift]
        used = weights.any(axis=1)
        return KrausWeights(_SHIFTS[shift[used]], weights[used], 2 * traced / own)
