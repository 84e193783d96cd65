"""The default formats of an exported circuit, stim and OpenQASM 2.0, and how each writes a gate."""

import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence

import stim

from dmg_dist.circuits.drawing import FSWAP, PARITY_FLIP
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.given_gates import GivenGate, MatrixGate, PauliRotation
from dmg_dist.circuits.graphs.graph import Graph
from dmg_dist.circuits.operations import FixedGate, Operation
from dmg_dist.circuits.protocols import OwnCircuit
from dmg_dist.circuits.synthesis import (
    BasicGate,
    decompose_clifford,
    exact_decompositions,
    onto_last_qubit,
)


class Dialect(ABC):
    """A text format for circuits with certain operations. Methods that write return whole lines.

    Turns and their planes are defined in `dmg_dist.circuits.matchgates`.

    Attributes:
        has_dopant: False for a user's circuit without a dopant, whose text then says nothing of it.
    """

    def __init__(self, ensemble: Ensemble, operations: Sequence[Operation]) -> None:
        self.ensemble, self._operations = ensemble, operations
        is_own = isinstance(ensemble.protocol, OwnCircuit)
        self.has_dopant = not is_own or any(each.doping for each in operations)
        self._matrix_gate = functools.cache(self._matrix_gate_in_basic_gates)
        # Swaps and dopants recur on the same qubits in every layer.
        self.given_gate = functools.lru_cache(maxsize=4096)(self._given_gate)

    def basic_gates(self, gate: GivenGate) -> list[BasicGate]:
        """Return a gate as gates that the format has."""
        if isinstance(gate, MatrixGate):
            return self._matrix_gate(gate)
        there = onto_last_qubit(gate.pauli)
        back = [each._replace(name=each.name.removesuffix("_DAG")) for each in reversed(there)]
        about_z = PauliRotation((0, 1), gate.angle * gate.pauli.sign.real)
        return [*there, *self._rotation_about_z(about_z, len(gate.pauli) - 1), *back]

    def _given_gate(self, gate: GivenGate, first: int) -> str:
        """Write a gate on the qubits from `first` on."""
        return "".join([self.line(each, first) for each in self.basic_gates(gate)])

    @abstractmethod
    def header(self, comment: str) -> str:
        """Return the lines before the first gate, with a comment of one line among them."""

    @abstractmethod
    def on_each(self, name: str, qubits: Iterable[int]) -> str:
        """Write a one-qubit gate, given by its name in stim, on each of the qubits."""

    @abstractmethod
    def quarter_turns(self, planes: Sequence[int]) -> str:
        """Write turns by pi/2 in planes that are all even or all odd."""

    def turn(self, plane: int, angle: float) -> str:
        """Write a turn by any angle, if the format has such gates."""
        raise ValueError(f"{type(self).__name__} has no continuous rotations")

    @abstractmethod
    def line(self, gate: BasicGate, first: int) -> str:
        """Write one basic gate, with its qubits counted from `first`."""

    def native(self, gate: BasicGate) -> list[BasicGate]:
        """Return a basic gate as gates that the format has."""
        return [gate]

    @abstractmethod
    def measurements(self, register: str) -> str:
        """Write the measurement of each qubit j into bit j of a register, if the format has any."""

    @abstractmethod
    def _matrix_gate_in_basic_gates(self, gate: MatrixGate) -> list[BasicGate]: ...

    @abstractmethod
    def _rotation_about_z(self, rotation: PauliRotation, qubit: int) -> list[BasicGate]: ...


class StimDialect(Dialect):
    """The format of stim, which holds Clifford gates only."""

    def header(self, comment: str) -> str:
        # stim counts qubits from the gates, and a circuit may leave the last one alone.
        return f"# {comment}\nI {self.ensemble.n - 1}\n"

    def on_each(self, name: str, qubits: Iterable[int]) -> str:
        return f"{name} {' '.join(map(str, qubits))}\n"

    def quarter_turns(self, planes: Sequence[int]) -> str:
        if planes[0] % 2:
            return self.on_each("SQRT_XX", (p // 2 + side for p in planes for side in (0, 1)))
        return self.on_each("S", (p // 2 for p in planes))

    def measurements(self, register: str) -> str:
        return self.on_each("M", range(self.ensemble.n))

    def line(self, gate: BasicGate, first: int) -> str:
        return self.on_each(gate.name, [first + qubit for qubit in gate.qubits])

    def _matrix_gate_in_basic_gates(self, gate: MatrixGate) -> list[BasicGate]:
        if gate == PARITY_FLIP:
            return [BasicGate("X", (0,))]
        if gate == FSWAP:
            return [BasicGate("CZ", (0, 1)), BasicGate("SWAP", (0, 1))]
        for name, known in stim.gate_data().items():
            if known.is_unitary and known.is_two_qubit_gate and known.tableau == gate.tableau:
                return [BasicGate(name, (0, 1))]
        # A gate that is not Clifford gets here only to be counted, and never acts.
        return decompose_clifford(gate.tableau) if gate.tableau else []

    def _rotation_about_z(self, rotation: PauliRotation, qubit: int) -> list[BasicGate]:
        return [BasicGate(("I", "S_DAG", "Z", "S")[rotation.steps or 0], (qubit,))]


class QasmDialect(Dialect):
    """OpenQASM 2.0, in the gates of the original qelib1.inc, which every reader knows."""

    def header(self, comment: str) -> str:
        definitions = "".join(map(_definition, self._names, self._names.values()))
        has_graph = getattr(self.ensemble.protocol, "graph", Graph()) != Graph()
        if has_graph or any(each.spread for each in self._operations):
            definitions += "gate fswap a, b { h a; cx a, b; cx b, a; h b; }\n"
        return (
            f'OPENQASM 2.0;\ninclude "qelib1.inc";\n// {comment}\n'
            "gate xx(phi) a, b { cx a, b; rx(phi) a; cx a, b; }\n"
            f"{definitions}qreg q[{self.ensemble.n}];\n"
        )

    def on_each(self, name: str, qubits: Iterable[int]) -> str:
        return "".join(f"{name.lower()} q[{qubit}];\n" for qubit in qubits)

    def quarter_turns(self, planes: Sequence[int]) -> str:
        if planes[0] % 2:
            return "".join(self.turn(plane, math.pi / 2) for plane in planes)
        return self.on_each("S", [plane // 2 for plane in planes])

    def turn(self, plane: int, angle: float) -> str:
        qubit = plane // 2
        if plane % 2:
            return f"xx({_angle_text(angle)}) q[{qubit}], q[{qubit + 1}];\n"
        return f"rz({_angle_text(angle)}) q[{qubit}];\n"

    @functools.cached_property
    def _names(self) -> dict[MatrixGate, str]:
        """The gates that the header defines by their matrices."""
        fixed = dict.fromkeys(each.gate for each in self._operations if isinstance(each, FixedGate))
        names = {gate: f"fixed{number}" for number, gate in enumerate(fixed, 1)}
        if self.has_dopant:
            names[self.ensemble.dopant] = "dopant"
        return {
            MatrixGate(gate, is_inverse): name + "_inverse" * is_inverse
            for gate, name in names.items()
            for is_inverse in sorted({False, gate.symmetrised})
        }

    def measurements(self, register: str) -> str:
        lines = (f"measure q[{j}] -> {register}[{j}];\n" for j in range(self.ensemble.n))
        return f"creg {register}[{self.ensemble.n}];\n{''.join(lines)}"

    def line(self, gate: BasicGate, first: int) -> str:
        return _statement(gate, [f"q[{first + qubit}]" for qubit in gate.qubits])

    def _matrix_gate_in_basic_gates(self, gate: MatrixGate) -> list[BasicGate]:
        return [BasicGate(self._names.get(gate, gate.gate.name), tuple(range(gate.gate.qubits)))]

    def _rotation_about_z(self, rotation: PauliRotation, qubit: int) -> list[BasicGate]:
        return [BasicGate("RZ", (qubit,), -2 * rotation.angle)]


def _definition(gate: MatrixGate, name: str) -> str:
    """Define a gate by the shortest of the decompositions that are exact for it."""
    shortest = min(exact_decompositions(gate.matrix, gate.tableau), key=len)
    body = "".join("  " + _statement(each, [f"a{q}" for q in each.qubits]) for each in shortest)
    arguments = ", ".join(f"a{qubit}" for qubit in range(gate.gate.qubits))
    return f"gate {name} {arguments} {{\n{body}}}\n"


def _statement(gate: BasicGate, qubits: Iterable[str]) -> str:
    angle = "" if gate.angle is None else f"({_angle_text(gate.angle)})"
    return f"{gate.name.lower().replace('_dag', 'dg')}{angle} {', '.join(qubits)};\n"


def _angle_text(angle: float) -> str:
    # OpenQASM 2.0 wants a decimal point in every real number, 1e-05 included.
    return "pi/2" if angle == math.pi / 2 else f"{angle:#.17g}"
