"""The two kinds of step into which a qubit gate is taken apart. Global phases are dropped."""

import functools
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from dmg_dist.circuits.formulas import Formula, evaluate, linear_terms, substituted, sum_of
from dmg_dist.inputs.clifford import Matrix
from dmg_dist.inputs.gate_list import Gate, GateList
from dmg_dist.inputs.precision import INPUT_TOLERANCE

# The factors of a Pauli string other than the identity, as (qubit, letter) in ascending order.
Pauli = tuple[tuple[int, str], ...]
PAULI_MATRICES = {
    "I": np.eye(2, dtype=complex),
    "X": np.array([[0, 1], [1, 0]], dtype=complex),
    "Y": np.array([[0, -1j], [1j, 0]]),
    "Z": np.diag([1.0 + 0j, -1]),
}


class Turn(NamedTuple):
    """exp(i angle P) for a Pauli string P, which may still be odd."""

    pauli: Pauli
    angle: Formula


Step = Turn | Gate


def keeps_parity(step: Step) -> bool:
    """Say whether a step commutes with Z...Z."""
    if isinstance(step, Turn):
        return sum(letter != "Z" for _, letter in step.pauli) % 2 == 0
    parity = np.bitwise_count(np.arange(len(step.matrix))) % 2
    return bool(np.abs(step.matrix[parity[:, None] != parity]).max() <= INPUT_TOLERANCE)


def commute(first: Pauli, second: Pauli) -> bool:
    """Say whether two Pauli strings commute."""
    letters = dict(first)
    return sum(letters.get(qubit, letter) != letter for qubit, letter in second) % 2 == 0


def placed(step: Step, qubits: Sequence[int], values: Mapping[Any, Formula]) -> Step:
    """Move a step from the qubits 0, 1, ... to these, and put `values` for its parameters."""
    if isinstance(step, Gate):
        return step._replace(qubits=tuple(qubits[each] for each in step.qubits))
    pauli = tuple(sorted((qubits[qubit], letter) for qubit, letter in step.pauli))
    return Turn(pauli, substituted(step.angle, values))


def matrix_of(steps: Iterable[Step], qubits: Sequence[int], values: Mapping[Any, float]) -> Matrix:
    """Return the product of steps on these qubits, at these values of the parameters."""
    gates = []
    for step in steps:
        if isinstance(step, Turn):
            own, letters = zip(*step.pauli, strict=True)
            string = functools.reduce(np.kron, map(PAULI_MATRICES.__getitem__, letters))
            angle = evaluate(step.angle, values)
            step = Gate("", own, np.cos(angle) * np.eye(len(string)) + 1j * np.sin(angle) * string)
        gates.append(step._replace(qubits=tuple(map(qubits.index, step.qubits))))
    return GateList(len(qubits), gates).unitary()


def merged(steps: Iterable[Step]) -> list[Step]:
    """Add up the angles about one string wherever only commuting turns lie between them."""
    kept: list[Step] = []
    for step in steps:
        for index in reversed(range(len(kept))):
            earlier = kept[index]
            if isinstance(step, Gate) or isinstance(earlier, Gate):
                break
            if earlier.pauli == step.pauli:
                del kept[index]
                step = Turn(step.pauli, sum_of(linear_terms(("add", earlier.angle, step.angle))))
                break
            if not commute(earlier.pauli, step.pauli):
                break
        if isinstance(step, Gate) or step.angle:
            kept.append(step)
    return kept


def tidied(number: float, slack: float = 1e-12) -> float:
    """Remove the rounding from an angle or a slope, so that every machine finds the same one."""
    for unit in (math.pi / 16, 1 / 16):
        if abs(number - (nearest := round(number / unit) * unit)) <= slack:
            return nearest + 0.0
        slack = min(slack, 1e-12)
    return float(f"{number:.13g}")
