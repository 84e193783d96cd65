"""A dopant as standard gates on neighbouring qubits, up to a global phase."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmg_dist.circuits.dopant import Matrix

_NEGLIGIBLE = 1e-14


class Step(NamedTuple):
    """A gate by its name in stim, or "RY" or "RZ" with an angle."""

    name: str
    qubits: tuple[int, ...]
    angle: float | None = None


def clifford_steps(tableau: Any) -> list[Step]:
    """Return a `stim.Tableau` in the gates H, S and CX."""
    steps: list[Step] = []
    for instruction in tableau.to_circuit("elimination"):
        for group in instruction.target_groups():
            qubits = tuple(target.value for target in group)
            steps += _cx(*qubits) if instruction.name == "CX" else [Step(instruction.name, qubits)]
    return steps


def unitary_steps(matrix: Matrix, first: int = 0) -> Iterator[Step]:
    """Yield a unitary on the qubits from `first` on in the gates RY, RZ and CX.

    This is the quantum Shannon decomposition of Shende, Bullock and Markov.
    """
    from scipy.linalg import cossin

    half = len(matrix) // 2
    if np.abs(matrix - np.diag(np.diag(matrix))).max() < _NEGLIGIBLE:
        phases = np.angle(np.diag(matrix))
        for target in range(first, first + half.bit_length()):
            zero, one = np.split(phases, 2)
            yield from _multiplexed("RZ", one - zero, target)
            phases = (zero + one) / 2
        return
    later, angles, earlier = cossin(matrix, p=half, q=half, separate=True)
    yield from _either(earlier[0], earlier[1], first)
    yield from _multiplexed("RY", 2 * angles, first)
    yield from _either(later[0], later[1], first)


def _either(zero: Matrix, one: Matrix, control: int) -> Iterator[Step]:
    """Yield `zero` or `one`, as the control says: they are V D W and V D^dagger W."""
    from scipy.linalg import schur

    squares, later = schur(zero @ one.conj().T, output="complex")
    phases = np.angle(np.diag(squares))
    yield from unitary_steps(np.exp(0.5j * phases)[:, None] * later.conj().T @ one, control + 1)
    yield from _multiplexed("RZ", -phases, control)
    yield from unitary_steps(later, control + 1)


def _multiplexed(name: str, angles: NDArray[np.float64], target: int) -> Iterator[Step]:
    """Rotate the target by angles[x], where x is the state of the qubits just after it."""
    if len(angles) == 1:
        if abs(angles[0]) > _NEGLIGIBLE:
            yield Step(name, (target,), float(angles[0]))
        return
    yield from _multiplexed(name, (angles[::2] + angles[1::2]) / 2, target)
    reversible = list(_multiplexed(name, (angles[::2] - angles[1::2]) / 2, target))
    if reversible:
        reverse = _cx(target + len(angles).bit_length() - 1, target)
        yield from (*reverse, *reversible, *reverse)


def _cx(control: int, target: int) -> list[Step]:
    """Return a CX at any distance: move the control next to the target, and back."""
    if abs(control - target) == 1:
        return [Step("CX", (control, target))]
    closer = control + (1 if target > control else -1)
    # Two CX gates copy the control onto its neighbour; what they leave behind is undone.
    move = [Step("CX", (closer, control)), Step("CX", (control, closer))]
    return [*move, *_cx(closer, target), *move[::-1]]
