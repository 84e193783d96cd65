"""What a dopant does to Majorana monomials when signs are ignored.

A monomial is a bit vector x, and a Clifford gate maps it to B x. Every such B is a product of
transvections x -> x + (a.x) a with a of even weight: two bits of a give a swap, and four give
exp(i pi/4 ZZ). A gate is stored as its list of masks a, so its inverse is the list reversed.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmg_dist.circuits.dopant import Dopant, majoranas
from dmg_dist.circuits.ensemble import Ensemble


class BitGate(NamedTuple):
    """A use of the dopant applies `masks`, their reverse or nothing, to `width` Majoranas."""

    masks: NDArray[np.int64]
    width: int
    forward: float
    backward: float

    @property
    def rate(self) -> float:
        """The chance that a use turns a given one of its Majoranas into a product."""
        spread = _product(self.masks, self.width).sum(axis=0) > 1
        return (self.forward + self.backward) * float(spread.mean())


NO_GATE = BitGate(np.zeros(0, dtype=np.int64), 4, 0.0, 0.0)


def between_twirls(ensemble: Ensemble) -> bool:
    """Say whether every dopant has a Haar matchgate on more qubits before it and after it."""
    if ensemble.is_global:
        # Group O lets a parity flip stand in for the spare qubit.
        return ensemble.n > ensemble.dopant.qubits or ensemble.group == "O"
    return ensemble.protocol.name == "glued"


def bit_gate(ensemble: Ensemble, *, moments_only: bool) -> BitGate | None:
    """Return the dopant's action, or None if it has none.

    Up to third moments, exp(i theta ZZ) between twirls is the pi/4 gate applied with probability
    sin^2(2 theta), and a Gaussian gate is nothing. `moments_only` allows these replacements.
    """
    dopant = ensemble.dopant
    applied = 0.5 if dopant.lazy else 1.0
    if moments_only and between_twirls(ensemble):
        angle = 0.0 if dopant.is_gaussian else dopant.zz_angle
        if angle == 0:
            return NO_GATE
        if angle is not None:
            half = applied * math.sin(2 * angle) ** 2 / 2
            return BitGate(np.array([0b1111]), 4, half, half)
    if dopant.tableau is None:
        return None
    matrix = bit_matrix(dopant)
    either_way = dopant.symmetrised or np.array_equal(matrix, matrix.T)
    backward = applied / 2 if either_way else 0.0
    return BitGate(transvections(matrix), len(matrix), applied - backward, backward)


def bit_matrix(dopant: Dopant) -> NDArray[np.bool_]:
    """Return B: column j lists the Majoranas in A gamma_j A^dagger."""
    gammas = majoranas(dopant.qubits)
    images = dopant.matrix @ gammas @ dopant.matrix.conj().T
    # An odd monomial commutes with exactly the Majoranas that it holds.
    return np.array([np.abs(g @ images - images @ g).max(axis=(1, 2)) < 1 for g in gammas])


def transvections(matrix: NDArray[np.bool_]) -> NDArray[np.int64]:
    """Return masks whose transvections, applied in order, give the matrix."""
    rest, undone = matrix.copy(), []
    unit = np.eye(len(matrix), dtype=bool)
    for i in range(len(matrix)):
        while not np.array_equal(rest[:, i], unit[i]):
            # One transvection takes a column to e_i only if it lacks bit i: if not, swap it out.
            other = unit[i + np.argmin(rest[i:, i])] if rest[i, i] else rest[:, i]
            support = other ^ unit[i]
            rest[support] ^= np.logical_xor.reduce(rest[support])
            undone.append(sum(1 << int(bit) for bit in np.flatnonzero(support)))
    return np.array(undone[::-1], dtype=np.int64)


def _product(masks: NDArray[np.int64], width: int) -> NDArray[np.bool_]:
    matrix = np.eye(width, dtype=bool)
    for mask in masks:
        support = mask >> np.arange(width) & 1 == 1
        matrix[support] ^= np.logical_xor.reduce(matrix[support])
    return matrix
