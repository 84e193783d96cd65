"""The two formats of an exported circuit, stim and OpenQASM 2.0, and how each writes a gate."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence

import stim

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.graphs.graph import Graph
from dmg_dist.circuits.synthesis import BasicGate, decompose_clifford, decompose_unitary
from dmg_dist.errors import InputError
from dmg_dist.inputs.clifford import Matrix, clifford_distance


class Dialect(ABC):
    """A text format for the circuits of one ensemble. Each method returns whole lines.

    Turns and their planes are defined in `dmg_dist.circuits.matchgates`. `gates_per_dopant` is the
    number of gates written for one use of the dopant.
    """

    gates_per_dopant = 1

    def __init__(self, ensemble: Ensemble) -> None:
        self.ensemble = ensemble

    @abstractmethod
    def header(self, comment: str) -> str:
        """Return the lines before the first gate, with a comment of one line among them."""

    @abstractmethod
    def on_each(self, name: str, qubits: Iterable[int]) -> str:
        """Write a one-qubit gate, given by its name in stim, on each of the qubits."""

    @abstractmethod
    def named_gate(self, name: str, qubits: range) -> str:
        """Write a gate that `drawing.DrawnGate` gives by its name on these qubits."""

    @abstractmethod
    def quarter_turns(self, planes: Sequence[int]) -> str:
        """Write turns by pi/2 in planes that are all even or all odd."""

    def turn(self, plane: int, angle: float) -> str:
        """Write a turn by any angle, if the format has such gates."""
        raise ValueError(f"{type(self).__name__} has no continuous rotations")


class StimDialect(Dialect):
    """The format of stim, which holds Clifford gates only."""

    def __init__(self, ensemble: Ensemble) -> None:
        super().__init__(ensemble)
        tableau = ensemble.dopant.tableau
        if tableau is None:
            raise InputError(
                f"dopant: {ensemble.dopant.name} is not a Clifford gate here, so stim cannot hold "
                "it. Use format qasm, or a Clifford dopant: zz with theta = pi/4, swap or cz."
            )
        self._decompositions = {
            "dopant": _stim_gates(tableau),
            "dopant_inverse": _stim_gates(tableau.inverse()),
            "x": [BasicGate("X", (0,))],
            "fswap": [BasicGate("CZ", (0, 1)), BasicGate("SWAP", (0, 1))],
        }
        self.gates_per_dopant = len(self._decompositions["dopant"])

    def header(self, comment: str) -> str:
        # stim counts qubits from the gates, and a circuit may leave the last one alone.
        return f"# {comment}\nI {self.ensemble.n - 1}\n"

    def on_each(self, name: str, qubits: Iterable[int]) -> str:
        return f"{name} {' '.join(map(str, qubits))}\n"

    def named_gate(self, name: str, qubits: range) -> str:
        gates = self._decompositions[name]
        return "".join(self.on_each(gate.name, (qubits[q] for q in gate.qubits)) for gate in gates)

    def quarter_turns(self, planes: Sequence[int]) -> str:
        if planes[0] % 2:
            return self.on_each("SQRT_XX", (p // 2 + side for p in planes for side in (0, 1)))
        return self.on_each("S", (p // 2 for p in planes))


class QasmDialect(Dialect):
    """OpenQASM 2.0, in the gates of the original qelib1.inc, which every reader knows."""

    def header(self, comment: str) -> str:
        dopant = self.ensemble.dopant
        definitions = _definition("dopant", dopant.matrix, dopant.tableau)
        if dopant.symmetrised:
            inverse = dopant.tableau and dopant.tableau.inverse()
            definitions += _definition("dopant_inverse", dopant.matrix.conj().T, inverse)
        if getattr(self.ensemble.protocol, "graph", Graph()) != Graph():
            definitions += "gate fswap a, b { h a; cx a, b; cx b, a; h b; }\n"
        return (
            f'OPENQASM 2.0;\ninclude "qelib1.inc";\n// {comment}\n'
            "gate xx(phi) a, b { cx a, b; rx(phi) a; cx a, b; }\n"
            f"{definitions}qreg q[{self.ensemble.n}];\n"
        )

    def on_each(self, name: str, qubits: Iterable[int]) -> str:
        return "".join(f"{name.lower()} q[{qubit}];\n" for qubit in qubits)

    def named_gate(self, name: str, qubits: range) -> str:
        return f"{name} {', '.join(f'q[{qubit}]' for qubit in qubits)};\n"

    def quarter_turns(self, planes: Sequence[int]) -> str:
        if planes[0] % 2:
            return "".join(self.turn(plane, math.pi / 2) for plane in planes)
        return self.on_each("S", [plane // 2 for plane in planes])

    def turn(self, plane: int, angle: float) -> str:
        qubit = plane // 2
        if plane % 2:
            return f"xx({_angle_text(angle)}) q[{qubit}], q[{qubit + 1}];\n"
        return f"rz({_angle_text(angle)}) q[{qubit}];\n"


DIALECTS: dict[str, type[Dialect]] = {"stim": StimDialect, "qasm": QasmDialect}


def _stim_gates(tableau: stim.Tableau) -> list[BasicGate]:
    """Return a Clifford gate as one of stim's own two-qubit gates if it is one, else decomposed."""
    for name, gate in stim.gate_data().items():
        if gate.is_unitary and gate.is_two_qubit_gate and gate.tableau == tableau:
            return [BasicGate(name, (0, 1))]
    return decompose_clifford(tableau)


def _definition(name: str, matrix: Matrix, tableau: stim.Tableau | None) -> str:
    """Define a gate by the shortest of the decompositions that are exact for it."""
    candidates = [list(decompose_unitary(matrix))]
    if tableau is not None and clifford_distance(matrix, tableau) < 1e-12:
        candidates.append(decompose_clifford(tableau))
    body = "".join(
        f"  {gate.name.lower()}{'' if gate.angle is None else f'({_angle_text(gate.angle)})'} "
        f"{', '.join(f'a{qubit}' for qubit in gate.qubits)};\n"
        for gate in min(candidates, key=len)
    )
    arguments = ", ".join(f"a{qubit}" for qubit in range(len(matrix).bit_length() - 1))
    return f"gate {name} {arguments} {{\n{body}}}\n"


def _angle_text(angle: float) -> str:
    # OpenQASM 2.0 wants a decimal point in every real number, 1e-05 included.
    return "pi/2" if angle == math.pi / 2 else f"{angle:#.17g}"
