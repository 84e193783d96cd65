"""Majorana monomials and Pauli strings, and the matrix by which one gate conjugates them.

Monomials are numbered by the Majoranas that they hold, with Majorana 0 as the most significant
bit. Each is made Hermitian by the factor (-i)^(w (w - 1) / 2), where w is its weight.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from dmg_dist.inputs.clifford import Matrix
from dmg_dist.numerics.arrays import Floats, Integers

# Overlaps below this are rounding errors; kept, they would join blocks that are apart.
NOISE = 1e-14
_POWERS_OF_I = np.array([1, 1j, -1, -1j])


class Strings(NamedTuple):
    """A list of Hermitian operators i^power X^x Z^z. Qubit 0 is the top bit of x and z."""

    x: Integers
    z: Integers
    power: Integers

    def take(self, chosen: Integers) -> "Strings":
        """Return the strings with these numbers."""
        return Strings(self.x[chosen], self.z[chosen], self.power[chosen])


def weights_of(numbers: Integers) -> Integers:
    """Return how many bits each number has set: for a monomial, its Majoranas."""
    return np.bitwise_count(numbers).astype(np.int64)


def monomials(qubits: int) -> Strings:
    """Return all the monomials of some qubits, under the Jordan-Wigner map of Eq. (2)."""
    x = z = power = np.zeros(1, dtype=np.int64)
    for bit in range(qubits):
        for is_y in (1, 0):
            own_z = 2**qubits - 2 ** (bit + 1 - is_y)
            power = np.append(power, power + is_y - weights_of(np.arange(len(x))))
            x, z = np.append(x, x ^ 2**bit), np.append(z, z ^ own_z)
    return Strings(x, z, power)


def paulis(qubits: int) -> Strings:
    """Return all the Pauli strings of some qubits, counted with the digits I, X, Y, Z."""
    x = z = np.zeros(1, dtype=np.int64)
    for _ in range(qubits):
        x, z = np.add.outer(2 * x, [0, 1, 1, 0]).ravel(), np.add.outer(2 * z, [0, 0, 1, 1]).ravel()
    return Strings(x, z, weights_of(x & z))


def product_phases(qubits: int, left: int) -> Matrix:
    """Return c such that the monomial `left` times each monomial S is c[S] (left xor S)."""
    x, z, power = monomials(qubits)
    products = np.arange(len(x)) ^ left
    return _POWERS_OF_I[(power[left] + power + 2 * weights_of(z[left] & x) - power[products]) % 4]


def overlaps(left: Matrix, right: Matrix, flips: Iterable[int]) -> Iterator[Matrix]:
    """Yield Tr(Q^dagger left P right) / d as [x', z', z], for each x among `flips`.

    Here P = X^x Z^z and Q = X^x' Z^z'. Both matrices keep the parity, so x' runs only over
    `same_parity(d, x)`.
    """
    index = np.arange(len(left))
    hadamard = _hadamard(index)
    for x in flips:
        rows = same_parity(len(left), x)[:, None] ^ index
        terms = left.take(index ^ x, axis=1).take(rows, axis=0).astype(complex, copy=False)
        terms *= right.T / len(left)
        # The first product is taken on real and imaginary parts, at half the cost.
        half = (hadamard @ terms.view(float)).view(complex)
        yield np.matmul(half, hadamard, out=terms)


def same_parity(size: int, x: int) -> Integers:
    """Return the numbers below `size` whose bits have the parity of those of x."""
    return np.flatnonzero(weights_of(np.arange(size) ^ x) % 2 == 0)


def transfer_matrix(gate: Matrix, strings: Strings) -> Floats:
    """Return the real R with A P A^dagger = sum_Q R[Q, P] Q, for P and Q among the strings."""
    x, z, power = strings
    transfer = np.zeros((len(x), len(x)))
    for flips, found in zip(np.unique(x), overlaps(gate, gate.conj().T, np.unique(x)), strict=True):
        images = same_parity(len(gate), flips)
        after, before = np.ix_(np.isin(x, images), x == flips)
        phases = _POWERS_OF_I[(power[before] - power[after]) % 4]
        block = (phases * found[np.searchsorted(images, x[after]), z[after], z[before]]).real
        transfer[after, before] = np.where(np.abs(block) > NOISE, block, 0)
    return transfer


def expectations(amplitudes: Matrix, strings: Strings) -> Floats:
    """Return the expectation value of each string in a pure state."""
    index = np.arange(len(amplitudes))
    table = amplitudes[index[:, None] ^ index].conj() * amplitudes
    used = table.any(axis=1)
    table[used] = table[used] @ _hadamard(index)
    return np.asarray((table[strings.x, strings.z] * _POWERS_OF_I[strings.power % 4]).real)


def _hadamard(index: Integers) -> Floats:
    return np.asarray(1.0 - 2 * (np.bitwise_count(index[:, None] & index) % 2))
