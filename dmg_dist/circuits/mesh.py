"""Haar matchgates in few gates on a line, as meshes of two-qubit matchgates with two CX each.

A matchgate U is held as its rotation O of the Majoranas: U g_a U^dagger is the sum of O[b, a] g_b.
"""

import math
from collections.abc import Iterator

import numpy as np

from dmg_dist.circuits.matchgates import TurnAngles
from dmg_dist.circuits.synthesis import BasicGate, monomial_gates
from dmg_dist.numerics.arrays import Floats


def rotation_of(angles: TurnAngles) -> Floats:
    """Multiply out the turns of one Haar matchgate."""
    rotation = np.eye(angles.shape[1] + 1)
    for own in angles:
        planes = np.flatnonzero(own)
        cos, sin = np.cos(own[planes, None]), np.sin(own[planes, None])
        low, high = rotation[planes], rotation[planes + 1]
        rotation[planes], rotation[planes + 1] = cos * low - sin * high, sin * low + cos * high
    return rotation


def rectangular_mesh(rotation: Floats, first: int) -> Iterator[BasicGate]:
    """Yield a matchgate on w qubits from `first` on, as w (w - 1) / 2 small ones in w layers.

    This is the scheme of Clements et al. for interferometers, with a 2 x 2 block for each entry.
    The blocks below the diagonal are cleared by gates at the start and at the end in turn.
    """
    rest, width = rotation.copy(), len(rotation) // 2
    last: list[tuple[Floats, int]] = []
    for diagonal in range(width - 1):
        for step in range(diagonal + 1):
            if diagonal % 2:
                row, column = width - 1 - diagonal + step, step
                gate = _gathering(rest[_modes(row - 1, 2), _modes(column)])
                rest[_modes(row - 1, 2)] = gate @ rest[_modes(row - 1, 2)]
                last.append((gate.T, first + row - 1))
            else:
                row, column = width - 1 - step, diagonal - step
                gate = np.roll(_gathering(rest[_modes(row), _modes(column, 2)].T), 2, axis=0)
                rest[:, _modes(column, 2)] = rest[:, _modes(column, 2)] @ gate.T
                yield from _two_qubit_gates(gate, first + column)
    # Each qubit is left with a turn, and perhaps with a change of sign of its second Majorana.
    negated = np.zeros(2 * width, dtype=bool)
    negated[1::2] = [np.linalg.det(rest[_modes(j), _modes(j)]) < 0 for j in range(width)]
    yield from monomial_gates(negated, first)
    for qubit in range(width):
        yield _turn(rest[_modes(qubit), _modes(qubit)], first + qubit)
    for gate, qubit in reversed(last):
        yield from _two_qubit_gates(gate, qubit)


def ladders(rotation: Floats, first: int, qubits: int) -> tuple[list[BasicGate], Floats]:
    """Return gates that give the leading qubits their modes, and the rotation that is left to do.

    That remainder spares the leading qubits, which must be fewer than all.
    """
    rest, gates = rotation.copy(), []
    for mode in range(qubits):
        for qubit in range(len(rest) // 2 - 2, mode - 1, -1):
            gate = _gathering(rest[_modes(mode), _modes(qubit, 2)].T)
            rest[:, _modes(qubit, 2)] = rest[:, _modes(qubit, 2)] @ gate.T
            gates += _two_qubit_gates(gate, first + qubit)
    return gates, rest


def _modes(first: int, count: int = 1) -> slice:
    return slice(2 * first, 2 * (first + count))


def _gathering(columns: Floats) -> Floats:
    """Return the element of SO(4) that makes two columns triangular, with a positive diagonal."""
    basis, triangle = np.linalg.qr(columns, mode="complete")
    basis[:, :2] *= np.where(triangle.diagonal() < 0, -1, 1)
    basis[:, 3] *= np.sign(np.linalg.det(basis))
    return basis.T


def _two_qubit_gates(rotation: Floats, first: int) -> list[BasicGate]:
    """Return an element of SO(4) as exp(i a YX / 2 - i b XY / 2) between turns of each qubit."""
    from scipy.linalg import cossin

    later, _, earlier = cossin(rotation, p=2, q=2)
    for own in (_modes(0), _modes(1)):
        later[:, own.stop - 1] *= np.sign(np.linalg.det(later[own, own]))
        earlier[own.stop - 1] *= np.sign(np.linalg.det(earlier[own, own]))
    middle, pair = later.T @ rotation @ earlier.T, (first, first + 1)
    into = [BasicGate("H", (first,)), BasicGate("CX", pair)]
    return [
        *(_turn(earlier[_modes(j), _modes(j)], first + j) for j in (0, 1)),
        *into,
        *(BasicGate("RY", (pair[j],), math.atan2(middle[j + 2, j], middle[j, j])) for j in (0, 1)),
        *reversed(into),
        *(_turn(later[_modes(j), _modes(j)], first + j) for j in (0, 1)),
    ]


def _turn(block: Floats, qubit: int) -> BasicGate:
    return BasicGate("RZ", (qubit,), math.atan2(block[1, 0], block[0, 0]))
