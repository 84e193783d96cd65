"""An input state other than the vacuum: its images under Pauli strings, and overlaps with them.

A circuit opens with a random Majorana monomial, which is a random Pauli string P. For the state
frame potential, Eq. (12), every |<psi|P phi>|^2 is therefore a sample of the overlap, where phi is
the echo of psi. All vectors here are sectors: states of n - 1 qubits.
"""

import numpy as np

from dmg_dist.circuits.states import Amplitudes, InputState
from dmg_dist.circuits.states.blocks import sector_states
from dmg_dist.numerics.arrays import Floats, Integers


class InputVector:
    """The amplitudes of an input state, arranged by the affine space that their support spans."""

    def __init__(self, state: InputState) -> None:
        self.parity = state.parity
        self._sector = state.amplitudes()[sector_states(state.qubits, state.parity)]
        support = np.flatnonzero(self._sector)
        span, cosets = _span_and_cosets(support ^ support[0], state.qubits - 1)
        self._cosets = cosets[:, None] ^ span
        self._bra = self._sector[span ^ support[0]].conj()

    def images(self, flips: Integers, signs: Integers) -> Amplitudes:
        """Return Z^signs X^flips |psi> for each draw, as [draw, basis state]."""
        basis = np.arange(len(self._sector))
        negated = np.bitwise_count(basis & signs[:, None]) % 2
        return self._sector[basis ^ flips[:, None]] * (1.0 - 2 * negated)

    def overlap_moments(self, echoes: Amplitudes, shifts: Integers, highest: int) -> Floats:
        """Return [k - 1, draw]: the mean of (D |<psi|P phi>|^2)^k over D of the strings P.

        The strings are every Z part within the span, for one X part in each coset of it. The random
        `shifts` choose those X parts. A stabilizer state has no other images than these D.
        """
        size = len(self._bra)
        bras = self._bra[np.arange(size) ^ shifts[:, None] % size]
        products = echoes.take(self._cosets, axis=1)
        # In real arithmetic, whose rounding does not depend on how numpy groups the draws.
        real = products.real * bras.real[:, None] - products.imag * bras.imag[:, None]
        imaginary = products.real * bras.imag[:, None] + products.imag * bras.real[:, None]
        weights = (_walsh_hadamard(real) ** 2 + _walsh_hadamard(imaginary) ** 2).reshape(
            echoes.shape
        )
        weights /= (echoes.real**2 + echoes.imag**2).mean(axis=1, keepdims=True)
        moments, powers = [], np.ones(weights.shape)
        for _ in range(highest):
            powers *= weights
            moments.append(powers.mean(axis=1))
        return np.array(moments)


def _span_and_cosets(vectors: Integers, bits: int) -> tuple[Integers, Integers]:
    """Return the span of some bit vectors, and one member of each of its cosets."""
    span, cosets = np.zeros(1, dtype=np.int64), np.zeros(1, dtype=np.int64)
    for bit in reversed(range(bits)):
        if (pivot := vectors.max()) >> bit:
            vectors = np.minimum(vectors, vectors ^ pivot)
            span = np.concatenate([span, span ^ pivot])
        else:
            cosets = np.concatenate([cosets, cosets ^ 1 << bit])
    return span, cosets


def _walsh_hadamard(values: Floats) -> Floats:
    """Transform the last axis."""
    half = values.shape[-1] // 2
    other = np.empty_like(values)
    for _ in range(half.bit_length()):
        np.add(values[..., ::2], values[..., 1::2], out=other[..., :half])
        np.subtract(values[..., ::2], values[..., 1::2], out=other[..., half:])
        values, other = other, values
    return values
