"""A vector on its way through the gates of a strip, less the part that they never change.

Truncation lets that stationary part drift by far more than a late excess. So it is measured on the
truncated vector and left out of every reading; its exact value is the Haar value. Once it is a
good share of the vector it is also subtracted, which ties the cutoff to the part that decays.
"""

import copy
import math
from collections.abc import Sequence
from typing import Self

import numpy as np

from dmg_dist.numerics.scaled import Scaled
from dmg_dist.theory.strip.blocks import Truncation
from dmg_dist.theory.strip.product import Gate, MatrixProduct

# The stationary part is subtracted once it has this share of the squared norm. The share is
# measured again whenever the squared norm has fallen by this many decades.
_MOST_STATIONARY, _DECADES_BETWEEN_CHECKS = 0.3, 0.3


class Evolution:
    """A vector that gates act on. They keep the `stationary` vectors.

    Their transposes keep the `duals`, which are the same vectors unless the basis is tilted.
    """

    def __init__(
        self,
        start: MatrixProduct,
        stationary: Sequence[MatrixProduct],
        truncation: Truncation,
        duals: Sequence[MatrixProduct] | None = None,
    ) -> None:
        self.vector, self._stationary, self._truncation = start.copy(), stationary, truncation
        self._duals = duals or stationary
        gram = [[a.overlap(b).to_float() or 0.0 for a in stationary] for b in self._duals]
        self._inverse_gram = np.linalg.pinv(np.reshape(gram, (len(gram),) * 2), 1e-10)
        self._checked_at = math.inf
        self._products = [[a.overlap(b) for a in stationary] for b in stationary]
        # The overlaps with the stationary vectors: at the start, and as they would now be exactly.
        self._initial = self._expected = self._overlaps(start)
        # The overlaps of each end vector with the stationary ones.
        self._ends: dict[MatrixProduct, list[Scaled]] = {}

    def continue_drift_of(self, earlier: "Evolution") -> None:
        """Count the drift since the start of an evolution of this vector in another basis."""
        self._initial, self._expected = earlier._initial, earlier._expected

    def advance(self, gates: Sequence[Gate]) -> None:
        """Apply some gates."""
        self.vector.apply_all(gates, self._truncation)
        size = _decades(self.vector.squared_norm())
        if size < self._checked_at - _DECADES_BETWEEN_CHECKS:
            overlaps = self._overlaps(self.vector)
            removal = self._removal(overlaps)
            stationary = _dot(removal, [_dot(row, removal) for row in self._products])
            if _decades(stationary) > size + math.log10(_MOST_STATIONARY):
                self.vector.add(list(zip(removal, self._stationary, strict=True)), self._truncation)
                self._expected = _differences(self._expected, overlaps)
            self._checked_at = _decades(self.vector.squared_norm())

    def after(self, gates: Sequence[Gate]) -> Self:
        """Return the evolution that some more gates would make of this one."""
        twin = copy.copy(self)
        twin.vector = self.vector.copy()
        twin.vector.apply_all(gates, self._truncation)
        return twin

    def squared_norm(self) -> Scaled:
        """Return the squared norm of the part that decays, in a basis without a tilt."""
        overlaps = self._overlaps(self.vector)
        return Scaled.sum_of([self.vector.squared_norm(), _dot(self._removal(overlaps), overlaps)])

    def overlap(self, end: MatrixProduct) -> Scaled:
        """Return the scalar product of a vector with the part that decays."""
        if end not in self._ends:
            self._ends[end] = [each.overlap(end) for each in self._stationary]
        removal = self._removal(self._overlaps(self.vector))
        return Scaled.sum_of([self.vector.overlap(end), _dot(removal, self._ends[end])])

    def stationary_drift(self) -> float:
        """Return the share of the stationary part that truncations have lost or added."""
        drifts = _differences(self._expected, self._overlaps(self.vector))
        lost, whole = _decades(_dot(drifts, drifts)), _decades(_dot(self._initial, self._initial))
        return float(10 ** (min(lost - whole, 0) / 2)) if whole > -math.inf else 0.0

    def _overlaps(self, vector: MatrixProduct) -> list[Scaled]:
        return [each.overlap(vector) for each in self._duals]

    def _removal(self, overlaps: Sequence[Scaled]) -> list[Scaled]:
        """Return the multiples of the stationary vectors that cancel these overlaps."""
        return [_dot([Scaled(-x) for x in row], overlaps) for row in self._inverse_gram.tolist()]


def _dot(left: Sequence[Scaled], right: Sequence[Scaled]) -> Scaled:
    return Scaled.sum_of([a.times(b) for a, b in zip(left, right, strict=True)])


def _differences(left: Sequence[Scaled], right: Sequence[Scaled]) -> list[Scaled]:
    return [Scaled.sum_of([a, b.times(Scaled(-1.0))]) for a, b in zip(left, right, strict=True)]


def _decades(number: Scaled) -> float:
    found = number.log10()
    return -math.inf if found is None else found
