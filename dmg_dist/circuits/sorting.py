"""Clifford matchgates in few gates on a line, by sorting their Majoranas.

The two Majoranas of a qubit change places by a one-qubit gate. Only an exchange between two qubits
takes a two-qubit gate.
"""

from collections.abc import Iterator

import numpy as np

from dmg_dist.circuits.matchgates import MajoranaImages
from dmg_dist.circuits.synthesis import BasicGate, monomial_gates
from dmg_dist.numerics.arrays import Integers


def after(later: MajoranaImages, earlier: MajoranaImages) -> MajoranaImages:
    """Return the product of two Clifford matchgates."""
    return later[np.abs(earlier) - 1] * np.sign(earlier)


def leading_part(images: MajoranaImages, qubits: int) -> tuple[MajoranaImages, MajoranaImages]:
    """Return a matchgate that gives the leading qubits their modes, and what is left to do.

    That remainder spares the leading qubits, which must be fewer than all.
    """
    part, others = images.copy(), np.flatnonzero(np.abs(images) > 2 * qubits)
    part[others] = np.arange(2 * qubits, len(images)) + 1
    inversions = np.triu(np.abs(part)[:, None] > np.abs(part)).sum()
    part[others[-1]] *= (-1) ** int(inversions + (part < 0).sum())
    sources = np.abs(part).argsort()
    return part, images[sources] * np.sign(part[sources])


def with_nearest_pairs(images: MajoranaImages) -> tuple[MajoranaImages, Integers]:
    """Return a matchgate that forms the same pairs of Majoranas, each near where it comes from.

    A measurement of all qubits sees only the pairs. The second result gives, for each qubit of the
    original matchgate, the qubit that now has its outcome.
    """
    pairs = np.abs(images).argsort().reshape(-1, 2)
    places = pairs.sum(axis=1).argsort(kind="stable").argsort()
    return after((2 * places[:, None] + [1, 2]).ravel(), images), places


def sorting_gates(images: MajoranaImages, first: int) -> Iterator[BasicGate]:
    """Yield a Clifford matchgate on the qubits from `first` on, a layer of exchanges at a time."""
    held, width = images.tolist(), len(images) // 2

    def turn(plane: int) -> BasicGate:
        held[plane], held[plane + 1] = -held[plane + 1], held[plane]
        qubit = first + plane // 2
        return BasicGate("SQRT_XX", (qubit, qubit + 1)) if plane % 2 else BasicGate("S", (qubit,))

    while True:
        yield from (turn(2 * j) for j in range(width) if abs(held[2 * j]) > abs(held[2 * j + 1]))
        goals = [(abs(image) - 1) // 2 for image in held]
        gains = [goals[2 * bond + 1] - goals[2 * bond + 2] for bond in range(width - 1)]
        if not (bonds := _best_layer(gains)):
            break
        yield from (turn(2 * bond + 1) for bond in bonds)
    yield from monomial_gates(np.array(held) < 0, first)


def _best_layer(gains: list[int]) -> tuple[int, ...]:
    """Return the bonds without a common qubit whose gains have the largest sum."""
    best: list[tuple[int, tuple[int, ...]]] = [(0, ()), (0, ())]
    for bond, gain in enumerate(gains):
        total, bonds = best[-2]
        is_better = gain > 0 and total + gain > best[-1][0]
        best.append((total + gain, (*bonds, bond)) if is_better else best[-1])
    return best[-1][1]
