"""How strongly the dopant couples two irreps of n qubits, from 6j symbols.

An irrep nu of n qubits joins an irrep sigma of the dopant's two qubits with an irrep mu of the
other n - 2, the spectators. By the Wigner-Eckart theorem each (mu, sigma) takes nu to nu' by a
combination of the same four invariant tensors. The sum over all (mu, sigma) therefore leaves one
4 x 4 Gram matrix of those combinations for each (nu', nu).
"""

import functools
import itertools

import numpy as np

from dmg_dist.numerics.arrays import Floats
from dmg_dist.theory.global_.recoupling.angular_momentum import spectator_factor
from dmg_dist.theory.global_.recoupling.dopant_terms import dopant_terms
from dmg_dist.theory.global_.recoupling.fixed_vectors import RANKS, AnySpins, Spins
from dmg_dist.theory.global_.recoupling.irreps import irrep_shares

# One dopant changes a spin by at most this much.
_REACH = 4
# A spin of the dopant's qubits is at most 2, so at most five spectator spins couple with it.
_OFFSETS = np.arange(5)
# Every nu - nu' that some tensor bridges, no change first.
SHIFTS: list[Spins] = sorted(
    {(a, b) for r, s in RANKS for a in range(-r, r + 1) for b in range(-s, s + 1)}, key=any
)


class IrrepCoupling:
    """The Gram matrices of one dopant, for all irreps up to the spins `largest`."""

    def __init__(self, n: int, k: int, theta: float, largest: Spins) -> None:
        self._terms = dopant_terms(k, theta)
        self._spectators = irrep_shares(n - 2, k, (largest[0] + _REACH, largest[1] + _REACH))
        self._after = np.array([term.after for term in self._terms])
        self._amplitudes = np.array([term.amplitudes for term in self._terms]).T
        self._shares = np.array([term.share for term in self._terms])
        self._is_cosine = np.array([term.is_cosine for term in self._terms])
        self._factors = functools.cache(self._recoupling)

    def into(self, target: AnySpins) -> tuple[Floats, Floats]:
        """Return gram[shift, rank, rank'], and the partial trace of 1 - C by rank.

        Both are sums over multiplicity spaces, in units of 2^(kn).
        """
        first, second = (
            self._factors(side, target[side])[_REACH + np.array(SHIFTS)[:, side]] for side in (0, 1)
        )
        first = first * self._amplitudes[:, :, None]
        elements = first[..., :, None] * second[..., None, :]
        # A negative spin indexes from the end, harmlessly: its 6j symbols are zero.
        doubled = (2 * (np.array(target) - self._after)[..., None] + 2 * _OFFSETS).astype(int)
        weights = self._spectators[doubled[:, 0, :, None], doubled[:, 1, None, :]]
        weighted = elements * (weights * self._shares[:, None, None])
        flat = (len(SHIFTS), len(RANKS), -1)
        gram = weighted.reshape(flat) @ elements.reshape(flat).swapaxes(1, 2)
        return gram, weighted[0][:, self._is_cosine].sum(axis=(1, 2, 3))

    def _recoupling(self, side: int, total: float) -> Floats:
        """Return the factor of one su(2), indexed by [shift, rank, term, spectator]."""
        table = np.zeros((2 * _REACH + 1, len(RANKS), len(self._terms), len(_OFFSETS)))
        for (r, ranks), (t, term) in itertools.product(enumerate(RANKS), enumerate(self._terms)):
            if not term.amplitudes[r]:
                continue
            rank, part = ranks[side], (term.before[side], term.after[side])
            for shift in range(-min(rank, int(total)), rank + 1):
                for offset in range(round(2 * part[1]) + 1):
                    table[_REACH + shift, r, t, offset] = spectator_factor(
                        total - part[1] + offset, rank, part, (total + shift, total)
                    )
        return table
