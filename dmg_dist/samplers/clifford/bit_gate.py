"""What a Clifford dopant does to Majorana monomials when signs are ignored.

A monomial, Eq. (A2), is a vector x of bits that marks its Majoranas. A Clifford gate maps it to
B x, for some matrix B over GF(2). Every such B is a product of *transvections* x -> x + (a.x) a,
where the *mask* a has an even number of bits: two bits swap two Majoranas, and four give
exp(i pi/4 ZZ). A transvection is its own inverse, so the masks in reverse order undo the gate.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmg_dist.circuits.dopant import Dopant, majoranas
from dmg_dist.circuits.ensemble import Ensemble

ZZ_MASK = 0b1111
"""The one transvection of exp(i pi/4 ZZ): Eq. (A27) without its signs."""


class BitGate(NamedTuple):
    """A dopant without its signs. Each use of it applies the gate, its inverse or nothing.

    Attributes:
        masks: [transvection]. Bit i of a mask stands for the gate's Majorana i.
        width: The number of Majoranas on which the gate acts.
        forward: The probability that a use applies the gate.
        backward: The probability that a use applies its inverse.
    """

    masks: NDArray[np.int64]
    width: int
    forward: float
    backward: float

    @property
    def applied(self) -> float:
        """The probability that a use applies the gate or its inverse."""
        return self.forward + self.backward


NO_GATE = BitGate(np.zeros(0, dtype=np.int64), 4, 0.0, 0.0)


def _is_between_haar_matchgates(ensemble: Ensemble) -> bool:
    """Say whether every dopant has a Haar matchgate on more qubits before it and after it."""
    if ensemble.is_global:
        # In group O, the parity flip does the work of a qubit that the dopant leaves alone.
        return ensemble.n > ensemble.dopant.qubits or not ensemble.group.keeps_parity
    return bool(ensemble.patches)


def is_zz_rotation(gate: Dopant) -> bool:
    """Say whether a gate is exp(i theta ZZ), up to a phase."""
    return gate.qubits == 2 and np.allclose(
        gate.matrix, np.diag(np.diag(gate.matrix)[[0, 1, 1, 0]]), rtol=0, atol=1e-12
    )


def bit_gate(ensemble: Ensemble, *, moments_only: bool) -> BitGate | None:
    """Return the ensemble's dopant without its signs, or None if no Clifford gate can replace it.

    Between Haar matchgates and up to third moments, exp(i theta ZZ) is the pi/4 gate applied with
    probability sin^2(2 theta), by Eqs. (A41) and (A43), and a Gaussian gate has no effect.
    `moments_only` says that no higher moment matters, which allows these replacements.
    """
    dopant = ensemble.dopant
    if moments_only and _is_between_haar_matchgates(ensemble):
        angle = 0.0 if dopant.is_gaussian else dopant.zz_angle
        if angle == 0:
            return NO_GATE
        if angle is not None:
            return stand_in_gate(dopant)
    return clifford_gate(dopant)


def stand_in_gate(dopant: Dopant) -> BitGate:
    """Return the pi/4 gate, applied with the probability sin^2(2 theta) of a two-qubit dopant."""
    half = dopant.acting * math.sin(2 * (dopant.zz_angle or 0)) ** 2 / 2
    return BitGate(np.array([ZZ_MASK]), 4, half, half)


def clifford_gate(dopant: Dopant) -> BitGate | None:
    """Return a gate without its signs, or None if it acts and is no Clifford gate."""
    if dopant.tableau is None:
        return None if dopant.acting else NO_GATE
    matrix, applied = majorana_images(dopant), dopant.acting
    either_way = dopant.symmetrised or np.array_equal(matrix, matrix.T)
    backward = applied / 2 if either_way else 0.0
    return BitGate(transvections(matrix), len(matrix), applied - backward, backward)


def majorana_images(dopant: Dopant) -> NDArray[np.bool_]:
    """Return the matrix B of a dopant A: column j marks the Majoranas in A gamma_j A^dagger."""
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
