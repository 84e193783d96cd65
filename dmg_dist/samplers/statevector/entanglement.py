"""The purity (Eq. (122)) and the entropies of states in one parity sector (Sec. VIII B)."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from dmg_dist.samplers.statevector.arrays import Reals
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
    def purity(self) -> Reals:
        """Tr rho^2 of the reduced state of each draw."""
        return _totals(self._reduced.real**2 + self._reduced.imag**2)

    def entropy(self, observable: str | None) -> Reals:
        """Return the Renyi-2 or the von Neumann entropy, in bits."""
        if observable == "renyi2":
            return -np.log2(self.purity)
        weights = np.linalg.eigvalsh(self._reduced)
        return -_totals(weights * np.log2(np.where(weights > 0, weights, 1)))


def _totals(terms: Reals) -> Reals:
    # Contiguous, so that the order of each sum does not depend on the number of draws.
    return np.ascontiguousarray(terms.reshape(len(terms), -1)).sum(axis=1)
