"""The reduced states of states in one parity sector: their purity, Eq. (122), and spectrum."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from dmg_dist.numerics.arrays import Floats
from dmg_dist.samplers.statevector.layout import parity_sectors


class Bipartition:
    """The first `cut` qubits against the rest, for amplitudes[draw, all bits but the last].

    The reduced state has one block for each parity of the first qubits.
    """

    def __init__(self, amplitudes: NDArray[np.complex128], cut: int) -> None:
        blocks = amplitudes.reshape(len(amplitudes), 2**cut, -1).take(parity_sectors(cut), axis=1)
        if blocks.shape[2] > blocks.shape[3]:
            blocks = blocks.swapaxes(2, 3)
        reduced = blocks @ blocks.conj().swapaxes(2, 3)
        self._reduced = reduced / _totals(np.diagonal(reduced, 0, 2, 3).real)[:, None, None, None]

    @cached_property
    def purity(self) -> Floats:
        """Tr rho^2 of the reduced state of each draw."""
        return _totals(self._reduced.real**2 + self._reduced.imag**2)

    def weights(self) -> Floats:
        """Return the eigenvalues of the reduced state, as [draw, j]."""
        return np.linalg.eigvalsh(self._reduced).astype(float).reshape(len(self._reduced), -1)


def _totals(terms: Floats) -> Floats:
    # Contiguous, so that the order of each sum does not depend on the number of draws.
    return np.ascontiguousarray(terms.reshape(len(terms), -1)).sum(axis=1)
