"""Decomposition of a gate into standard gates on neighbouring qubits, up to a global phase."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import stim
from numpy.typing import NDArray

from dmg_dist.inputs.clifford import Matrix

_NEGLIGIBLE = 1e-14
# The gates that turn X, Y and Z, which stim numbers from 1, into Z.
_INTO_Z = {1: ("H",), 2: ("S_DAG", "H"), 3: ()}


class BasicGate(NamedTuple):
    """One gate of a decomposition.

    Attributes:
        name: Its name in stim, or "RY" or "RZ" for a rotation.
        qubits: The qubits that it acts on, a control first.
        angle: The angle of a rotation, and None for any other gate.
    """

    name: str
    qubits: tuple[int, ...]
    angle: float | None = None


def decompose_clifford(tableau: stim.Tableau) -> list[BasicGate]:
    """Return a Clifford gate as a sequence of the gates H, S and CX."""
    gates: list[BasicGate] = []
    for instruction in tableau.to_circuit("elimination"):
        for group in instruction.target_groups():
            name, qubits = instruction.name, tuple(target.value for target in group)
            gates += _cx(*qubits) if name == "CX" else [BasicGate(name, qubits)]
    return gates


def onto_last_qubit(pauli: stim.PauliString) -> list[BasicGate]:
    """Return Clifford gates that turn a Pauli string into Z on its last qubit, with its sign."""
    gates, support = [], [qubit for qubit in range(len(pauli)) if pauli[qubit]]
    for qubit in support:
        gates += [BasicGate(name, (qubit,)) for name in _INTO_Z[pauli[qubit]]]
    for qubit in range(support[0], len(pauli) - 1):
        # A CX merges two Zs into one, so a gap in the string is filled first.
        gates += _cx(qubit + 1, qubit) * (not pauli[qubit + 1]) + _cx(qubit, qubit + 1)
    return gates


def decompose_unitary(matrix: Matrix, first: int = 0) -> Iterator[BasicGate]:
    """Yield a unitary on the qubits from `first` on in the gates RY, RZ and CX.

    This is the quantum Shannon decomposition of Shende, Bullock and Markov.
    """
    from scipy.linalg import cossin

    half = len(matrix) // 2
    if np.abs(matrix - np.diag(np.diag(matrix))).max() < _NEGLIGIBLE:
        phases = np.angle(np.diag(matrix))
        for target in range(first, first + half.bit_length()):
            zero, one = np.split(phases, 2)
            yield from _controlled_rotation("RZ", one - zero, target)
            phases = (zero + one) / 2
        return
    later, angles, earlier = cossin(matrix, p=half, q=half, separate=True)
    yield from _controlled_pair(earlier[0], earlier[1], first)
    yield from _controlled_rotation("RY", 2 * angles, first)
    yield from _controlled_pair(later[0], later[1], first)


def _controlled_pair(zero: Matrix, one: Matrix, control: int) -> Iterator[BasicGate]:
    """Yield gates that apply `zero` or `one` to the later qubits, as the control is 0 or 1.

    The two are V D W and V D^dagger W with D diagonal, so only D depends on the control.
    """
    from scipy.linalg import schur

    squares, later = schur(zero @ one.conj().T, output="complex")
    phases = np.angle(np.diag(squares))
    earlier = np.exp(0.5j * phases)[:, None] * later.conj().T @ one
    yield from decompose_unitary(earlier, control + 1)
    yield from _controlled_rotation("RZ", -phases, control)
    yield from decompose_unitary(later, control + 1)


def _controlled_rotation(
    name: str, angles: NDArray[np.float64], target: int
) -> Iterator[BasicGate]:
    """Rotate the target by angles[x], where x is the state of the qubits just after it."""
    if len(angles) == 1:
        if abs(angles[0]) > _NEGLIGIBLE:
            yield BasicGate(name, (target,), float(angles[0]))
        return
    yield from _controlled_rotation(name, (angles[::2] + angles[1::2]) / 2, target)
    differences = list(_controlled_rotation(name, (angles[::2] - angles[1::2]) / 2, target))
    if differences:
        flip = _cx(target + len(angles).bit_length() - 1, target)
        yield from (*flip, *differences, *flip)


def _cx(control: int, target: int) -> list[BasicGate]:
    """Return a CX at any distance: move the control next to the target, and back."""
    if abs(control - target) == 1:
        return [BasicGate("CX", (control, target))]
    closer = control + (1 if target > control else -1)
    # Two CX gates move the control's bit to its neighbour, and the same two in reverse undo that.
    move = [BasicGate("CX", (closer, control)), BasicGate("CX", (control, closer))]
    return [*move, *_cx(closer, target), *move[::-1]]
