"""Small bases for two copies of a qubit or a bond, and what a gate does between them.

Paulis run I, X, Y, Z. A basis is an isometry whose rows are combinations of the pairs P (x) Q:
16 columns for a qubit, and 256 for a bond, with the first qubit's pair most significant.
"""

import functools
import math
from collections.abc import Iterable, Sequence
from enum import Enum

import numpy as np

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.routing import FERMIONIC_SWAP
from dmg_dist.numerics.arrays import Floats
from dmg_dist.numerics.powers import Array
from dmg_dist.theory.transfer.strings import paulis, transfer_matrix

_PAULIS = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
# P Z = sum_Q TIMES_Z[P, Q] Q.
TIMES_Z = np.einsum("pab,bc,qca->pq", _PAULIS, _PAULIS[3], _PAULIS) / 2


class Basis(Enum):
    """The pairs P (x) Q that are kept on a qubit or a bond. The value is the dimension.

    Reversing the order of a diagonal basis multiplies its strings by Z...Z.
    """

    WEIGHTS = 3  # II, XX + YY, ZZ
    PAULIS = 4  # P (x) P
    NEUTRAL = 6  # what rotations about Z leave unchanged
    PHASES = 8  # P (x) P and P (x) PZ
    PAIRS = 16
    BOND_WEIGHTS = 5  # sum of P (x) P over the strings of each Majorana weight
    BOND_INVARIANTS = 10  # those, and the same times ZZ on one copy: all that SO(4) fixes

    @property
    def qubits(self) -> int:
        """1 for a qubit, and 2 for a bond."""
        return 2 if self in (Basis.BOND_WEIGHTS, Basis.BOND_INVARIANTS) else 1

    @property
    def is_diagonal(self) -> bool:
        """Whether the basis has only pairs P (x) P, and no cross terms P (x) Q."""
        return self in (Basis.WEIGHTS, Basis.PAULIS, Basis.BOND_WEIGHTS)

    @property
    def with_cross_terms(self) -> "Basis":
        """The smallest basis that holds this one, and its product with Z...Z on one copy."""
        wider = {
            Basis.WEIGHTS: Basis.NEUTRAL,
            Basis.PAULIS: Basis.PHASES,
            Basis.BOND_WEIGHTS: Basis.BOND_INVARIANTS,
        }
        return wider.get(self, self)

    @property
    def sites(self) -> tuple["Basis", ...]:
        """The smallest bases of single qubits that together hold this one."""
        site = Basis.WEIGHTS if self.is_diagonal else Basis.NEUTRAL
        return (site, site) if self.qubits == 2 else (self,)

    @functools.cached_property
    def rows(self) -> Floats:
        """The orthonormal basis vectors, as [vector, pair]."""
        if self.qubits == 2:
            rows = _bond_invariants()[: self.value]
        else:
            terms = {
                Basis.WEIGHTS: "II XX+YY ZZ",
                Basis.PAULIS: "II XX YY ZZ",
                Basis.NEUTRAL: "II XX+YY ZZ IZ XY-YX ZI",
                Basis.PHASES: "II XX YY ZZ IZ XY YX ZI",
                Basis.PAIRS: " ".join(p + q for p in "IXYZ" for q in "IXYZ"),
            }
            rows = np.array([_combination(term) for term in terms[self].split()])
        return rows / np.linalg.norm(rows, axis=1, keepdims=True)

    @property
    def diagonal(self) -> Floats:
        """The columns of the pairs P (x) P."""
        same = 5 * np.arange(4)
        return self.rows[:, same if self.qubits == 1 else np.add.outer(16 * same, same).ravel()]

    @property
    def parities(self) -> Floats:
        """For each row, 1 or -1 as its strings commute with Z...Z or not."""
        signs = kron([np.repeat([1.0, -1, -1, 1], 4)] * self.qubits)
        return np.rint(self.rows**2 @ signs)


def kron(factors: Iterable[Array]) -> Array:
    """Return the Kronecker product, with the first factor most significant."""
    return functools.reduce(np.kron, factors)


def overlap(before: Sequence[Basis], after: Sequence[Basis]) -> Floats:
    """Return the projection from the bases of some qubits to others, as matrix[before, after]."""
    return kron(basis.rows for basis in before) @ kron(basis.rows for basis in after).T


def dopant_matrix(
    dopant: Dopant, before: Sequence[Basis], after: Sequence[Basis], backward: bool
) -> Floats:
    """Return conjugation by A (x) A, Eq. (21), averaged over the dopant's mixture of gates.

    The matrix is [before, after], between bases of single qubits. `backward` inverts each gate.
    """
    total = np.zeros(())
    for probability, gate in dopant.mixture:
        transfer = transfer_matrix(gate.conj().T if backward else gate, paulis(dopant.qubits)).T
        if all(basis.is_diagonal for basis in (*before, *after)):
            start, end = (kron(basis.diagonal for basis in side) for side in (before, after))
            total = total + probability * (start @ transfer**2 @ end.T)
        else:
            total = total + probability * _pair_transfer(transfer, before, after)
    return total


@functools.cache
def exchange_matrix(before: tuple[Basis, ...], after: tuple[Basis, ...]) -> Floats:
    """Return the fermionic swaps that exchange two neighbouring axes, as matrix[before, after]."""
    right, left = after
    sites = [*left.sites, *right.sites]
    matrix = np.kron(overlap(before[:1], left.sites), overlap(before[1:], right.sites))
    transfer = transfer_matrix(FERMIONIC_SWAP, paulis(2)).T
    for moved in range(right.qubits):
        for place in reversed(range(moved, moved + left.qubits)):
            pair = sites[place : place + 2]
            trailing = math.prod(site.value for site in sites[place + 2 :])
            swap = _pair_transfer(transfer, pair, pair[::-1])
            matrix = (swap.T @ matrix.reshape(-1, len(swap), trailing)).reshape(len(matrix), -1)
            sites[place : place + 2] = pair[::-1]
    return matrix @ np.kron(overlap(right.sites, [right]), overlap(left.sites, [left]))


def _pair_transfer(transfer: Floats, before: Sequence[Basis], after: Sequence[Basis]) -> Floats:
    """Apply a Pauli transfer matrix to both copies, cross terms included."""
    qubits = len(before)
    images = transfer.T @ kron(basis.rows.reshape(-1, 4, 4) for basis in before) @ transfer
    interleaved = [axis for qubit in range(qubits) for axis in (1 + qubit, 1 + qubits + qubit)]
    images = images.reshape(-1, *[4] * 2 * qubits).transpose(0, *interleaved)
    images = images.reshape(-1, *[16] * qubits)
    for basis in after:
        images = np.tensordot(images, basis.rows, (1, 1))
    return images.reshape(len(images), -1)


def _combination(term: str) -> Floats:
    """Read a sum of pairs such as "XY-YX"."""
    row = np.zeros(16)
    for pair in term.replace("-", "+-").split("+"):
        row[4 * "IXYZ".index(pair[-2]) + "IXYZ".index(pair[-1])] = -1 if "-" in pair else 1
    return row


def _bond_invariants() -> Floats:
    """Return the unnormalised rows of BOND_INVARIANTS. The first five are BOND_WEIGHTS."""
    classes = ["II", "XI YI ZX ZY", "ZI IZ XX XY YX YY", "XZ YZ IX IY", "ZZ"]
    rows = np.zeros((2, 5, 4, 4, 4, 4))
    for weight, strings in enumerate(classes):
        for left, right in (map("IXYZ".index, string) for string in strings.split()):
            rows[0, weight, left, left, right, right] = 1
            # Real for the even weights, imaginary for the odd ones.
            partner = np.outer(TIMES_Z[left], TIMES_Z[right])
            rows[1, weight, left, :, right, :] = partner.real + partner.imag
    return rows.reshape(10, 256)
