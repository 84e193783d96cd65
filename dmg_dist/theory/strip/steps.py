"""The operations of a layer, fused into steps, and what each step does to two copies.

A mode has four monomials: 1, its two Majoranas x and y, and their product Z. Its site has the
states 1 + Z, x + y, 1 - Z and x - y, normalised. A Haar matchgate leaves none of the last, so most
circuits need only the first three. Every operation keeps two parities, which are the bits of a
charge: that of a monomial's weight, and the sign under taking its complement.
"""

import functools
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.operations import HaarGate, Layer, Operation, Rotation
from dmg_dist.numerics.arrays import Floats
from dmg_dist.theory.transfer.averages import average_of, makes_cross_terms

# [monomial, state], with the monomials in the order 1, y, x, Z.
BASIS = np.array([[1, 0, 1, 0], [0, 1, 0, -1], [0, 1, 0, 1], [1, 0, -1, 0]]) / math.sqrt(2)
CHARGES = (0, 1, 2, 3)

_ROUNDING = 1e-12
# Only this many modes are followed with all their cross terms.
_WIDEST_FUSED = 2


class Step(NamedTuple):
    """Operations that follow each other on the same modes. Each is moved to the modes 0, 1, ..."""

    modes: tuple[int, ...]
    operations: Layer

    @property
    def opens_with_haar(self) -> bool:
        """Whether a Haar matchgate surely acts first."""
        return isinstance(first := self.operations[0], HaarGate) and first.chance == 1


class Action(NamedTuple):
    """What a step does to the states of its sites.

    Attributes:
        matrix: [after, before], without whatever leaves those states.
        closing: A matrix whose images have the norms of the whole images; None if unknown.
        tells_x_from_y: Whether it makes a state x - y that the sites lack.
        crosses: Whether it makes cross terms.
        crosses_by_parity: Whether the two monomials of each differ by the parity of all its modes.
        may_uncross: Whether it may turn a cross term back into a pair of equal monomials.
    """

    matrix: Floats
    closing: Floats | None
    tells_x_from_y: bool
    crosses: bool
    crosses_by_parity: bool
    may_uncross: bool


def step_rounds(layer: Layer) -> list[list[Step]]:
    """Return a layer as rounds of steps that share no mode."""
    rounds: list[list[Step]] = []
    # The round and the place in it of each mode's latest step.
    latest: dict[int, tuple[int, int]] = {}
    for operation in layer:
        modes, own = tuple(operation.modes), _at_origin(operation)
        before = {latest.get(mode, (-1, 0)) for mode in modes}
        index, place = max(before)
        may_fuse = len(before) == 1 and index >= 0 and len(modes) <= _WIDEST_FUSED
        if may_fuse and rounds[index][place].modes == modes:
            rounds[index][place] = Step(modes, (*rounds[index][place].operations, own))
            continue
        if index + 1 == len(rounds):
            rounds.append([])
        latest |= dict.fromkeys(modes, (index + 1, len(rounds[index + 1])))
        rounds[index + 1].append(Step(modes, (own,)))
    return rounds


@functools.lru_cache(maxsize=256)
def action_of(operations: Layer, dopant: Dopant, states: int) -> Action:
    """Return the action of a step's operations on sites with three or four states."""
    width = operations[0].width
    basis = functools.reduce(np.kron, [BASIS[:, :states]] * width)
    crosses = may_uncross = any(makes_cross_terms(each, dopant) for each in operations)
    by_parity, closing = False, None
    if width > _WIDEST_FUSED:
        images = average_of(operations[0], dopant).of_diagonal(basis)
    else:
        same = np.eye(len(basis))
        pairs = same[:, :, None] * basis
        for operation in operations:
            pairs = average_of(operation, dopant).of_pairs(pairs)
        images, is_reached = pairs[same > 0], np.abs(pairs).max(axis=2) > _ROUNDING
        crosses = bool(is_reached[same == 0].any())
        by_parity = not is_reached[same + same[::-1] == 0].any()
        values, vectors = np.linalg.eigh(np.tensordot(pairs, pairs, ([0, 1], [0, 1])))
        closing = vectors * np.sqrt(np.where(values > _ROUNDING, values, 0)) @ vectors.T
    matrix = basis.T @ images
    leaves = bool(np.abs(basis @ matrix - images).max() > _ROUNDING)
    return Action(matrix, closing, leaves, crosses, by_parity, may_uncross)


def _at_origin(operation: Operation) -> Operation:
    """Move an operation to the first modes, so that equal ones share their matrices."""
    modes = range(operation.width)
    if not isinstance(operation, Rotation):
        return replace(operation, modes=modes)
    own = (2 * operation.modes.index(each // 2) + each % 2 for each in operation.monomial)
    return replace(operation, modes=modes, monomial=tuple(own))
