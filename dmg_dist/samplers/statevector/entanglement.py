"""Purity and entropies of states in one parity sector."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


class Bipartition:
    """The first `cut` qubits against the rest, for amplitudes[draw, all bits but the last].

    The reduced state has one block for each parity of the first qubits.
    """

    def __init__(self, amplitudes: Array, cut: int) -> None:
        sectors = np.argsort(np.bitwise_count(np.arange(2**cut)) % 2, kind="stable").reshape(2, -1)
        blocks = np.take(amplitudes.reshape(len(amplitudes), 2**cut, -1), sectors, axis=1)
        if blocks.shape[2] > blocks.shape[3]:
            blocks = blocks.swapaxes(2, 3)
        reduced = blocks @ blocks.conj().swapaxes(2, 3)
        self._reduced = reduced / _totals(np.diagonal(reduced, 0, 2, 3).real)[:, None, None, None]

    @cached_property
    def purity(self) -> Array:
        return _totals(self._reduced.real**2 + self._reduced.imag**2)

    def entropy(self, observable: str | None) -> Array:
        """Return the Renyi-2 or the von Neumann entropy, in bits."""
        if observable == "renyi2":
            return -np.log2(self.purity)
        weights = np.linalg.eigvalsh(self._reduced)
        return -_totals(weights * np.log2(np.where(weights > 0, weights, 1)))


def _totals(terms: Array) -> Array:
    # Contiguous, so that the order of each sum does not depend on the number of draws.
    return np.ascontiguousarray(terms.reshape(len(terms), -1)).sum(axis=1)
