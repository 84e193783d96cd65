"""k copies of exp(i theta ZZ), Eq. (A39), as invariant tensors on the irreps of its two qubits.

The gate is exp(i theta s) with s = sum_a Q_a, where Q_a = ZZ on copy a. Matchgates turn theta into
-theta, so a step is rho -> C rho C + S rho S with C = cos(theta s) and S = sin(theta s). A product
Q_a Q_b is the half turn of so(k) in the plane (a, b). For k = 4, Q_1 exchanges the two su(2)s; for
k = 3, Q_1 Q_2 Q_3 commutes with so(3). Their action on multiplicities drops out in the twirl.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from dmg_dist.numerics.arrays import Floats, Numbers
from dmg_dist.theory.global_.recoupling.angular_momentum import tensor_elements
from dmg_dist.theory.global_.recoupling.fixed_vectors import RANKS, TENSORS
from dmg_dist.theory.global_.recoupling.irreps import irrep_shares

# An irrep on the dopant's two qubits. Its spins may be half-integers.
LocalSpins = tuple[float, float]


class DopantTerm(NamedTuple):
    """1 - C or S on one irrep of the dopant's qubits.

    Attributes:
        before: The irrep that it acts on.
        after: The irrep that it leads to.
        share: The multiplicity of the irrep, over 4^k.
        amplitudes: Its coefficient for each invariant tensor in `RANKS`.
        is_cosine: True for 1 - C, and False for S.
    """

    before: LocalSpins
    after: LocalSpins
    share: float
    amplitudes: Floats
    is_cosine: bool


def dopant_terms(k: int, theta: float) -> list[DopantTerm]:
    """Return the terms of 1 - C and of S. Both vanish with theta, and keep their digits."""
    shares, terms = irrep_shares(2, k, (2, 2)), []
    for first, second in np.argwhere(shares).tolist():
        before, share = (first / 2, second / 2), shares[first, second]
        levels, vectors = np.linalg.eigh(_parity_sum(k, before))
        angles = theta * np.rint(levels)
        loss = (vectors * 2 * np.sin(angles / 2) ** 2) @ vectors.T
        sine, after = (vectors * np.sin(angles)) @ vectors.T, before
        if k == 4:
            after = (before[1], before[0])
            sine = sine.reshape(first + 1, second + 1, -1).swapaxes(0, 1).reshape(sine.shape)
        terms.append(DopantTerm(before, before, share, _amplitudes(loss, before, before), True))
        terms.append(DopantTerm(before, after, share, _amplitudes(sine, before, after), False))
    return [term for term in terms if term.amplitudes.any()]


def _parity_sum(k: int, spins: LocalSpins) -> Floats:
    """Return Q_1 s for k = 4, or Q_1 Q_2 Q_3 s for k = 3: a sum of half turns."""
    first, second = map(_half_turns, spins)
    turns = sum(np.kron(one, other.conj().T).real for one, other in zip(first, second, strict=True))
    return turns + (k - 3) * np.eye(len(first[0]) * len(second[0]))


def _half_turns(spin: float) -> list[Numbers]:
    """Return exp(-i pi J) about x, y and z."""
    m = np.arange(-spin, spin + 0.5)
    about_y, about_z = np.diag((-1) ** (spin - m))[::-1], np.diag(np.exp(-1j * np.pi * m))
    return [about_y @ about_z, about_y, about_z]


def _amplitudes(operator: Floats, before: LocalSpins, after: LocalSpins) -> Floats:
    """Expand an operator in the invariant tensors, which are orthogonal."""
    amplitudes = np.zeros(len(RANKS))
    for index, tensor in enumerate(_invariant_tensors(before, after)):
        if tensor.any():
            amplitudes[index] = np.vdot(tensor, operator) / np.vdot(tensor, tensor)
    return amplitudes


@functools.cache
def _invariant_tensors(before: LocalSpins, after: LocalSpins) -> list[Floats]:
    """Return the matrix of each tensor in `RANKS` between two irreps. All angles share them."""
    tensors = []
    for ranks in RANKS:
        first, second = (
            [tensor_elements(_identity(total), part, _identity(spin)) for part in TENSORS[rank]]
            for total, rank, spin in zip(after, ranks, before, strict=True)
        )
        tensors.append(np.sum(list(map(np.kron, first, second)), axis=0) / math.sqrt(len(first)))
    return tensors


def _identity(spin: float) -> Floats:
    return np.eye(round(2 * spin + 1))
