"""Decomposition of a gate into standard gates on neighbouring qubits, up to a global phase."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import stim
from numpy.typing import NDArray

from dmg_dist.circuits.matchgates import Bits, pauli_bits
from dmg_dist.inputs.clifford import Matrix, clifford_distance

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


def monomial_gates(monomial: Bits, first: int) -> Iterator[BasicGate]:
    """Yield a Majorana monomial on the qubits from `first` on, as its Xs, then Ys, then Zs."""
    xs, zs = pauli_bits(monomial)
    for name, chosen in (("X", xs & ~zs), ("Y", xs & zs), ("Z", ~xs & zs)):
        yield from (BasicGate(name, (first + qubit,)) for qubit in np.flatnonzero(chosen).tolist())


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


def exact_decompositions(matrix: Matrix, tableau: stim.Tableau | None) -> list[list[BasicGate]]:
    """Return the general decomposition of a gate, and its Clifford one if that is exact."""
    candidates = [list(decompose_unitary(matrix))]
    if tableau is not None and clifford_distance(matrix, tableau) < 1e-12:
        candidates.append(decompose_clifford(tableau))
    return candidates


def decompose_two_modes(matrix: Matrix) -> list[BasicGate]:
    """Return a parity-preserving gate on two qubits with three CX, as Vatan and Williams do.

    The CXs and the rotations between them make a SWAP and then rotations about YX, XY and ZZ.
    """
    unswapped = matrix[:, [0, 2, 1, 3]]
    even, odd = (_euler_angles(unswapped[np.ix_(states, states)]) for states in ((0, 3), (1, 2)))
    (_, after0, about_yx, before1), (phase, after1, about_xy, before0) = even + odd, even - odd
    return [
        BasicGate("RZ", (0,), before0 / 2),
        BasicGate("RZ", (1,), before1 / 2),
        BasicGate("CX", (1, 0)),
        BasicGate("RZ", (0,), -phase),
        BasicGate("RY", (1,), about_yx / 2),
        BasicGate("CX", (0, 1)),
        BasicGate("RY", (1,), about_xy / 2),
        BasicGate("CX", (1, 0)),
        BasicGate("RZ", (0,), after0 / 2),
        BasicGate("RZ", (1,), after1 / 2),
    ]


def _euler_angles(block: Matrix) -> NDArray[np.float64]:
    """Return p, a, b, c such that a 2 x 2 unitary is exp(i p) RZ(a) RY(b) RZ(c)."""
    phase = np.angle(np.linalg.det(block)) / 2
    top, bottom = block[:, 0] * np.exp(-1j * phase)
    up, down = np.angle(top), np.angle(bottom)
    return np.array([phase, down - up, 2 * np.arctan2(abs(bottom), abs(top)), -down - up])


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
