"""Arrays of Pauli strings, packed into words, so that numpy handles thousands of them at once."""

import functools
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import stim

# [..., word]: one bit for each qubit, 64 to a word.
Words = NDArray[np.uint64]
# [..., 1 + 2 words]: the operator i^phase X^xs Z^zs, as its phase, its xs and its zs.
Paulis = NDArray[np.uint64]


def packed(bits: NDArray[np.bool_]) -> Words:
    """Pack the last axis of an array of bits into words: bit j is bit j % 64 of word j // 64."""
    octets = np.packbits(bits, axis=-1, bitorder="little")
    words = np.zeros((*bits.shape[:-1], -(-octets.shape[-1] // 8) * 8), dtype=np.uint8)
    words[..., : octets.shape[-1]] = octets
    return words.view("<u8")


def x_part(paulis: Paulis) -> Words:
    """Return the qubits that each operator flips."""
    return paulis[..., 1 : 1 + paulis.shape[-1] // 2]


def z_part(paulis: Paulis) -> Words:
    """Return the qubits on which each operator holds a Z."""
    return paulis[..., 1 + paulis.shape[-1] // 2 :]


def product(left: Paulis, right: Paulis) -> Paulis:
    """Multiply operators. Their phases count modulo 4."""
    result = left ^ right
    result[..., 0] = left[..., 0] + right[..., 0] + 2 * _overlap(z_part(left), x_part(right))
    return result


def negate(paulis: Paulis, chosen: NDArray[np.bool_]) -> None:
    """Change the sign of the chosen operators, in place."""
    paulis[..., 0] += 2 * chosen.view(np.uint8)


@functools.lru_cache(maxsize=16)
def majoranas(n: int) -> Paulis:
    """Return the Majoranas of Eq. (2): Z...Z X_j, and Z...Z Y_j with Y = i X Z."""
    index, qubits = np.arange(2 * n)[:, None], np.arange(n)
    xs, zs = packed(index // 2 == qubits), packed((index + 1) // 2 > qubits)
    found = np.hstack([(index % 2).astype(np.uint64), xs, zs])
    found.flags.writeable = False
    return found


def tableaus_of(images: Paulis) -> Iterator["stim.Tableau"]:
    """Yield the stabilizer tableau of each U, given U g U^dagger as images[circuit, Majorana].

    By Eq. (2), X_j = (-i)^j g_0 ... g_2j and Z_j = -i g_2j g_(2j+1), so their images are the same
    products of the Majoranas' images.
    """
    import stim

    n = images.shape[1] // 2
    running = np.bitwise_xor.accumulate(images, axis=1)
    crossings = _overlap(z_part(running ^ images), x_part(images))
    running[..., 0] = (images[..., 0] + 2 * crossings).cumsum(axis=1)
    of_x, of_z = running[:, ::2], product(images[:, ::2], images[:, 1::2])
    of_x[..., 0] += 3 * np.arange(n, dtype=np.uint64)
    of_z[..., 0] += 3
    for xx, xz, x_signs, zx, zz, z_signs in zip(*_for_stim(of_x), *_for_stim(of_z), strict=True):
        yield stim.Tableau.from_numpy(
            x2x=xx, x2z=xz, z2x=zx, z2z=zz, x_signs=x_signs, z_signs=z_signs
        )


def _overlap(first: Words, second: Words) -> NDArray[np.uint64]:
    return np.bitwise_count(first & second).sum(axis=-1, dtype=np.uint64)


def _for_stim(paulis: Paulis) -> tuple[NDArray[np.uint8], NDArray[np.uint8], NDArray[np.bool_]]:
    """Return Hermitian operators [circuit, qubit] as bytes of X bits and of Z bits, and signs."""
    xs, zs, octets = x_part(paulis), z_part(paulis), -(-paulis.shape[1] // 8)
    negative = (paulis[..., 0] - _overlap(xs, zs)) % 4 == 2
    return xs.view(np.uint8)[..., :octets], zs.view(np.uint8)[..., :octets], negative
