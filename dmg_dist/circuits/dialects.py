"""How stim and OpenQASM 2.0 spell the gates of a circuit."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from dmg_dist.circuits.dopant import Matrix, clifford_matrix
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.synthesis import Step, clifford_steps, unitary_steps
from dmg_dist.errors import InputError


class Dialect(ABC):
    """Each method returns whole lines. Planes are those of `dmg_dist.circuits.matchgates`."""

    # The gates written for one use of the dopant.
    dopant_gates = 1

    def __init__(self, ensemble: Ensemble) -> None:
        self.ensemble = ensemble

    @abstractmethod
    def header(self, comment: str) -> str: ...

    @abstractmethod
    def on_each(self, name: str, qubits: Sequence[int]) -> str:
        """Spell a one-qubit gate, given by its name in stim, on each of the qubits."""

    @abstractmethod
    def fixed(self, name: str, qubits: range) -> str:
        """Spell a fixed gate of `dmg_dist.circuits.drawing.Gate`."""

    @abstractmethod
    def quarter_turns(self, planes: Sequence[int]) -> str:
        """Spell turns by pi/2 in planes that are all even or all odd."""

    def turn(self, plane: int, angle: float) -> str:
        raise ValueError(f"{type(self).__name__} has no continuous rotations")


class Stim(Dialect):
    def __init__(self, ensemble: Ensemble) -> None:
        super().__init__(ensemble)
        tableau = ensemble.dopant.tableau
        if tableau is None:
            raise InputError(
                f"dopant: {ensemble.dopant.name} is not a Clifford gate here, so stim cannot hold "
                "it. Use format qasm, or a Clifford dopant: zz with theta = pi/4, swap or cz."
            )
        self._steps = {
            "dopant": _stim_steps(tableau),
            "dopant_inverse": _stim_steps(tableau.inverse()),
            "x": [Step("X", (0,))],
        }
        self.dopant_gates = len(self._steps["dopant"])

    def header(self, comment: str) -> str:
        # stim counts qubits from the gates, and a circuit may leave the last one alone.
        return f"# {comment}\nI {self.ensemble.n - 1}\n"

    def on_each(self, name: str, qubits: Iterable[int]) -> str:
        return f"{name} {' '.join(map(str, qubits))}\n"

    def fixed(self, name: str, qubits: range) -> str:
        steps = self._steps[name]
        return "".join(self.on_each(step.name, (qubits[q] for q in step.qubits)) for step in steps)

    def quarter_turns(self, planes: Sequence[int]) -> str:
        if planes[0] % 2:
            return self.on_each("SQRT_XX", (p // 2 + side for p in planes for side in (0, 1)))
        return self.on_each("S", (p // 2 for p in planes))


class Qasm(Dialect):
    """Only gates of the original qelib1.inc are used, so that every reader takes the text."""

    def header(self, comment: str) -> str:
        dopant = self.ensemble.dopant
        definitions = _definition("dopant", dopant.matrix, dopant.tableau)
        if dopant.symmetrised:
            inverse = dopant.tableau and dopant.tableau.inverse()
            definitions += _definition("dopant_inverse", dopant.matrix.conj().T, inverse)
        return (
            f'OPENQASM 2.0;\ninclude "qelib1.inc";\n// {comment}\n'
            "gate xx(phi) a, b { cx a, b; rx(phi) a; cx a, b; }\n"
            f"{definitions}qreg q[{self.ensemble.n}];\n"
        )

    def on_each(self, name: str, qubits: Sequence[int]) -> str:
        return "".join(f"{name.lower()} q[{qubit}];\n" for qubit in qubits)

    def fixed(self, name: str, qubits: range) -> str:
        return f"{name} {', '.join(f'q[{qubit}]' for qubit in qubits)};\n"

    def quarter_turns(self, planes: Sequence[int]) -> str:
        if planes[0] % 2:
            return "".join(self.turn(plane, math.pi / 2) for plane in planes)
        return self.on_each("S", [plane // 2 for plane in planes])

    def turn(self, plane: int, angle: float) -> str:
        qubit = plane // 2
        if plane % 2:
            return f"xx({_spelt(angle)}) q[{qubit}], q[{qubit + 1}];\n"
        return f"rz({_spelt(angle)}) q[{qubit}];\n"


DIALECTS: dict[str, type[Dialect]] = {"stim": Stim, "qasm": Qasm}


def _stim_steps(tableau: Any) -> list[Step]:
    import stim

    for name, gate in stim.gate_data().items():
        if gate.is_unitary and gate.is_two_qubit_gate and gate.tableau == tableau:
            return [Step(name, (0, 1))]
    return clifford_steps(tableau)


def _definition(name: str, matrix: Matrix, tableau: Any) -> str:
    """Define a gate by the shortest of the decompositions that are exact for it."""
    candidates = [list(unitary_steps(matrix))]
    if tableau is not None:
        overlap = np.vdot(clifford_matrix(tableau), matrix) / len(matrix)
        if np.abs(matrix - overlap * clifford_matrix(tableau)).max() < 1e-12:
            candidates.append(clifford_steps(tableau))
    body = "".join(
        f"  {step.name.lower()}{'' if step.angle is None else f'({_spelt(step.angle)})'} "
        f"{', '.join(f'a{qubit}' for qubit in step.qubits)};\n"
        for step in min(candidates, key=len)
    )
    arguments = ", ".join(f"a{qubit}" for qubit in range(len(matrix).bit_length() - 1))
    return f"gate {name} {arguments} {{\n{body}}}\n"


def _spelt(angle: float) -> str:
    # OpenQASM 2.0 wants a decimal point in every real number, 1e-05 included.
    return "pi/2" if angle == math.pi / 2 else f"{angle:#.17g}"
