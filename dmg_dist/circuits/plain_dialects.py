"""Formats that define no gates of their own, as devices and OpenQASM 3 readers want them."""

import math
from typing import ClassVar

from dmg_dist.circuits.dialects import QasmDialect, StimDialect
from dmg_dist.circuits.drawing import FSWAP, PARITY_FLIP
from dmg_dist.circuits.given_gates import MatrixGate
from dmg_dist.circuits.synthesis import (
    BasicGate,
    decompose_clifford,
    decompose_two_modes,
    exact_decompositions,
)

_KNOWN = {
    PARITY_FLIP: [BasicGate("X", (0,))],
    FSWAP: [
        BasicGate(*each) for each in (("H", (0,)), ("CX", (0, 1)), ("CX", (1, 0)), ("H", (1,)))
    ],
}


class PlainStim(StimDialect):
    """stim, in which each two-qubit gate costs one CZ."""

    def _matrix_gate_in_basic_gates(self, gate: MatrixGate) -> list[BasicGate]:
        return _KNOWN.get(gate) or (decompose_clifford(gate.tableau) if gate.tableau else [])


class PlainQasm(QasmDialect):
    """OpenQASM 2.0, with CX as its only two-qubit gate."""

    _spellings: ClassVar[dict[str, str]] = {"S_DAG": "sdg"}

    def header(self, comment: str) -> str:
        return f'OPENQASM 2.0;\ninclude "qelib1.inc";\n// {comment}\nqreg q[{self.ensemble.n}];\n'

    def turn(self, plane: int, angle: float) -> str:
        if plane % 2 == 0:
            return self.line(BasicGate("RZ", (0,), angle), plane // 2)
        cx = BasicGate("CX", (0, 1))
        return "".join(self.line(g, plane // 2) for g in (cx, BasicGate("RX", (0,), angle), cx))

    def native(self, gate: BasicGate) -> list[BasicGate]:
        if gate.name != "SQRT_XX":
            return [gate]
        first, second = gate.qubits[:1], gate.qubits[1:]
        turns = [BasicGate("RX", qubit, math.pi / 2) for qubit in (first, second)]
        return [BasicGate("H", first), BasicGate("CX", gate.qubits), BasicGate("H", first), *turns]

    def line(self, gate: BasicGate, first: int) -> str:
        angle = "" if gate.angle is None else f"({gate.angle:#.17g})"
        qubits = ", ".join(f"q[{first + qubit}]" for qubit in gate.qubits)
        return f"{self._spellings.get(gate.name, gate.name.lower())}{angle} {qubits};\n"

    def _matrix_gate_in_basic_gates(self, gate: MatrixGate) -> list[BasicGate]:
        if gate in _KNOWN:
            return _KNOWN[gate]
        candidates = exact_decompositions(gate.matrix, gate.tableau)
        if gate.gate.qubits == 2:
            candidates.append(decompose_two_modes(gate.matrix))
        return min(candidates, key=lambda own: (sum(g.name == "CX" for g in own), len(own)))


class Qasm3(PlainQasm):
    """OpenQASM 3, in the gates of its standard library."""

    _include = 'include "stdgates.inc";\n'

    def header(self, comment: str) -> str:
        return f"OPENQASM 3.0;\n{self._include}// {comment}\nqubit[{self.ensemble.n}] q;\n"

    def measurements(self, register: str) -> str:
        lines = (f"{register}[{j}] = measure q[{j}];\n" for j in range(self.ensemble.n))
        return f"bit[{self.ensemble.n}] {register};\n{''.join(lines)}"


class BraketQasm(Qasm3):
    """OpenQASM 3 for Amazon Braket, which lacks the standard library and has its own gate names."""

    _include = ""
    _spellings: ClassVar[dict[str, str]] = {"S_DAG": "si", "CX": "cnot"}

    def header(self, comment: str) -> str:
        # Braket drops a qubit on which nothing acts, and not all of its devices have the identity.
        return super().header(comment) + self.on_each("Z", 2 * [*range(self.ensemble.n)])
