"""A change of basis on each site, after which truncation keeps what a late purity needs.

Carried backwards, a purity is a domain wall: all monomials on one side of the cut, and the identity
on the other. Its slowest modes come from the rare walls that reach an end of the strip. They are
an exponentially small share of the norm, so truncation would drop them. The tilt lengthens the
identity inside the cut, and the sum of all monomials outside it. A wall then gains weight with
each site that it moves from the cut. No overlap changes, since the other vector gets the inverse.
"""

import math
from collections.abc import Sequence

import numpy as np

from dmg_dist.numerics.arrays import Floats
from dmg_dist.theory.lattice.exact.bases import kron
from dmg_dist.theory.strip.product import Gate

# No tilt keeps the walls that must move more sites than this.
_FURTHEST_END = 64
# A wall would need to gain 2 per site, where the change of basis has no inverse. Strong tilts
# magnify errors, so it gains only so much more than the usual growth that it lacks these e-folds.
_USUAL_GROWTH, _LACKING_FOLDS = 1.3, 14.0


def can_tilt(inside: Sequence[bool]) -> bool:
    """Say whether a tilt keeps the slowest modes of the purity of these sites."""
    return min(sum(inside), inside.count(False)) <= _FURTHEST_END


class Tilt:
    """The basis in which a wall that reaches an end has gained a factor of up to e^log_gain."""

    def __init__(self, inside: Sequence[bool], states: int, log_gain: float) -> None:
        self.inside, self.log_gain = inside, log_gain
        self._matrices: dict[tuple[bool, int], Floats] = {}
        nearest = max(min(sum(inside), inside.count(False)), 1)
        most = max(math.log(_USUAL_GROWTH), math.log(2) - _LACKING_FOLDS / nearest)
        for side in (False, True):
            log_growth = min(log_gain / max(inside.count(side), 1), most)
            rapidity = math.atanh(math.expm1(log_growth))
            for power in (1, -1):
                self._matrices[side, power] = _boost(states, 2 if side else 1, power * rapidity)
        self._gates: dict[tuple[bytes, tuple[bool, ...]], Floats] = {}

    def applied(self, tensors: Sequence[Floats]) -> list[Floats]:
        """Return the tensors [state, left, right] of a vector in the tilted basis."""
        return self._changed(tensors, 1)

    def undone(self, tensors: Sequence[Floats]) -> list[Floats]:
        """Return them in the plain basis, or those of a vector that tilted ones are read with."""
        return self._changed(tensors, -1)

    def of_gate(self, gate: Gate) -> Gate:
        """Return the gate that acts on tilted vectors."""
        sides = tuple(self.inside[site] for site in gate.sites)
        if (key := (gate.matrix.tobytes(), sides)) not in self._gates:
            there, back = (
                kron([self._matrices[side, power] for side in sides]) for power in (1, -1)
            )
            self._gates[key] = there @ gate.matrix @ back
        return Gate(gate.sites, self._gates[key])

    def _changed(self, tensors: Sequence[Floats], power: int) -> list[Floats]:
        matrices = [self._matrices[side, power] for side in self.inside]
        return [np.tensordot(m, own[: len(m)], 1) for m, own in zip(matrices, tensors, strict=True)]


def _boost(states: int, partner: int, rapidity: float) -> Floats:
    """Return the matrix that lengthens the sum of state 0 and another by e^rapidity."""
    matrix = np.eye(states)
    matrix[0, 0] = matrix[partner, partner] = math.cosh(rapidity)
    matrix[0, partner] = matrix[partner, 0] = math.sinh(rapidity)
    return matrix
