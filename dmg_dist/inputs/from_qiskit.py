"""Qiskit's circuits and gates as gate lists. Qiskit's qubit j is our qubit j."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from dmg_dist.errors import InputError
from dmg_dist.inputs import libraries
from dmg_dist.inputs.gate_list import (
    MAX_GATE_QUBITS,
    MAX_GATES,
    Gate,
    GateList,
    with_qubits_reversed,
)
from dmg_dist.inputs.libraries import is_a
from dmg_dist.inputs.precision import parameters_precision
from dmg_dist.inputs.reading import asked, tell

_WITHOUT_EFFECT = ("barrier", "delay", "save_")
_SWAP = np.eye(4, dtype=complex)[[0, 2, 1, 3]]


def is_circuit(value: object) -> bool:
    """Say whether a value is a Qiskit circuit or a gate of one."""
    return is_a(value, "qiskit", "QuantumCircuit", "Instruction", "AnnotatedOperation", "Clifford")


def gate_list(value: Any, place: str, *, as_gate: bool, from_file: bool = False) -> GateList:
    """Convert a circuit or gate. `from_file` words the remedies for an OpenQASM file."""
    reader = _Reader(place, as_gate, from_file)
    read = reader.circuit if is_a(value, "qiskit", "QuantumCircuit") else reader.operation
    physical = GateList(value.num_qubits, read(value, range(value.num_qubits)))
    if getattr(value, "layout", None) is None or asked(place, "physical_qubits"):
        return physical
    tell("the qubits that it had before it was transpiled", "physical_qubits")
    return _without_layout(physical, value.layout, as_gate)


def _without_layout(physical: GateList, layout: Any, as_gate: bool) -> GateList:
    """Name each wire after the qubit that ends on it, and leave out a device's idle wires."""
    ends = layout.final_index_layout()
    starts = layout.initial_index_layout()[: len(ends)]
    used = [*ends, *starts, *(wire for gate in physical.gates for wire in gate.qubits)]
    names = {wire: name for name, wire in enumerate(dict.fromkeys(used))}
    gates, holders = [], list(range(len(names)))
    # A gate must first move each qubit to the wire where it starts. In |0...0> all are alike.
    for qubit, wire in enumerate(starts if as_gate else ()):
        here, there = holders.index(qubit), names[wire]
        if here != there:
            gates.append(Gate("swap", (here, there), _SWAP))
            holders[here], holders[there] = holders[there], qubit
    gates += [g._replace(qubits=tuple(names[wire] for wire in g.qubits)) for g in physical.gates]
    return GateList(len(names), gates, ancillas=len(names) - len(ends))


class _Reader:
    """Walks through a circuit and the definitions of its gates."""

    def __init__(self, place: str, as_gate: bool, from_file: bool) -> None:
        self._place, self._as_gate, self._from_file = place, as_gate, from_file
        self._touched: set[int] = set()
        self._steps = 0

    def circuit(self, circuit: Any, qubits: Sequence[int]) -> Iterator[Gate]:
        self._count_step()
        for instruction in circuit.data:
            own = [qubits[circuit.find_bit(qubit).index] for qubit in instruction.qubits]
            yield from self.operation(instruction.operation, own)
        self._check_bound([circuit.global_phase])
        if phase := float(circuit.global_phase):
            yield Gate("global_phase", (), np.exp([[1j * phase]]))

    def operation(self, operation: Any, qubits: Sequence[int]) -> Iterator[Gate]:
        self._count_step()
        name = operation.name
        if has_no_effect(operation):
            return
        if is_conditioned(operation):
            libraries.refuse_condition(self._place)
        if is_a(operation, "qiskit", "Measure"):
            fix = "Remove it" + ("." if self._from_file else " with remove_final_measurements().")
            libraries.refuse_measurement(self._place, f"of qubit {qubits[0]}", fix)
        # A state starts from |0...0>, so a reset before any gate, as in `initialize`, does nothing.
        if name == "reset" and not self._as_gate and self._touched.isdisjoint(qubits):
            return
        if is_a(operation, "qiskit", "ForLoopOp"):
            indices, variable, body = operation.params
            for index in indices:
                bound = {variable: index} if variable in set(body.parameters) else {}
                yield from self.circuit(body.assign_parameters(bound), qubits)
            return
        parameters = getattr(operation, "params", ())
        self._check_bound(parameters)
        if is_a(operation, "qiskit", "Clifford") and len(qubits) > MAX_GATE_QUBITS:
            yield from self.circuit(operation.to_circuit(), qubits)
        elif (matrix := matrix_of(operation)) is not None:
            self._touched.update(qubits)
            precision = parameters_precision(parameters)
            yield Gate(name, tuple(qubits), with_qubits_reversed(matrix), precision)
        elif getattr(operation, "definition", None) is not None:
            yield from self.circuit(operation.definition, qubits)
        else:
            libraries.refuse_operation(self._place, name)

    def _check_bound(self, parameters: Sequence[Any]) -> None:
        symbolic = [each for each in parameters if is_a(each, "qiskit", "ParameterExpression")]
        if names := {symbol.name for each in symbolic for symbol in each.parameters}:
            how = "in the file" if self._from_file else "with assign_parameters"
            libraries.refuse_unbound(self._place, list(names), f"Give each a value {how}.")

    def _count_step(self) -> None:
        self._steps += 1
        if self._steps > MAX_GATES:
            raise InputError(f"{self._place} has more than {MAX_GATES:,} gates. Shorten it.")


def has_no_effect(operation: Any) -> bool:
    """Say whether an instruction is a barrier or the like."""
    return operation.name.startswith(_WITHOUT_EFFECT) and not is_a(operation, "qiskit", "Gate")


def is_conditioned(operation: Any) -> bool:
    """Qiskit 1 keeps a condition on the gate itself, and leaves it out of the gate's matrix."""
    if is_a(operation, "qiskit", "AnnotatedOperation"):
        return is_conditioned(operation.base_op)
    has_condition = getattr(operation, "condition", None) is not None
    return has_condition or is_a(operation, "qiskit", "SwitchCaseOp")


def matrix_of(operation: Any) -> Any:
    """Return an operation's own matrix; None if it has none, or if that would be too large."""
    if is_a(operation, "qiskit", "AnnotatedOperation"):
        return libraries.loaded("qiskit.quantum_info").Operator(operation).data
    if operation.num_qubits > MAX_GATE_QUBITS and not is_a(operation, "qiskit", "UnitaryGate"):
        return None
    try:
        return np.asarray(operation.to_matrix(), dtype=complex)
    except (AttributeError, libraries.loaded("qiskit.exceptions").QiskitError):
        return None
