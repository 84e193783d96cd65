"""Cirq's circuits, operations and gates as gate lists. The qubits are taken in sorted order."""

from collections.abc import Iterator
from typing import Any

from dmg_dist.errors import InputError
from dmg_dist.inputs import libraries
from dmg_dist.inputs.gate_list import MAX_GATE_QUBITS, Gate, GateList
from dmg_dist.inputs.libraries import is_a
from dmg_dist.inputs.precision import parameters_precision


def is_circuit(value: object) -> bool:
    """Say whether a value is a Cirq circuit or a part of one."""
    return is_a(value, "cirq", "AbstractCircuit", "Moment", "Operation", "Gate")


def gate_list(value: Any, place: str, *, as_gate: bool) -> GateList:
    """Convert a circuit, or anything that `cirq.Circuit` takes.

    A gate has only the qubits that it uses, as in `cirq.unitary`. In a state, `LineQubit(j)` is
    qubit j, even if some qubits before it are idle.
    """
    cirq = libraries.loaded("cirq")
    if is_a(value, "cirq", "Gate"):
        value = value.on(*cirq.LineQid.for_gate(value))
    circuit = cirq.Circuit(value)
    if names := cirq.parameter_names(circuit):
        libraries.refuse_unbound(place, list(names), "Give each a value with resolve_parameters.")
    numbers = qubit_numbers(circuit, place, as_gate=as_gate)
    gates = (gate for step in circuit.all_operations() for gate in _gates(step, numbers, place))
    return GateList(max(numbers.values(), default=-1) + 1, gates)


def qubit_numbers(circuit: Any, place: str, *, as_gate: bool) -> dict[Any, int]:
    """Return our number for each of a circuit's qubits."""
    qubits = sorted(circuit.all_qubits())
    if any(qubit.dimension != 2 for qubit in qubits):
        raise InputError(f"{place} acts on qudits. Give a circuit of qubits.")
    numbered = not as_gate and all(is_a(q, "cirq", "LineQubit") and q.x >= 0 for q in qubits)
    return {qubit: qubit.x if numbered else at for at, qubit in enumerate(qubits)}


def _gates(operation: Any, numbers: dict[Any, int], place: str) -> Iterator[Gate]:
    cirq, name = libraries.loaded("cirq"), str(operation.gate or "a subcircuit")
    if cirq.is_measurement(operation):
        libraries.refuse_measurement(place, f"of {', '.join(map(str, operation.qubits[:4]))}")
    if cirq.control_keys(operation):
        libraries.refuse_condition(place)
    if not cirq.has_unitary(operation):
        libraries.refuse_operation(place, name)
    if len(operation.qubits) > MAX_GATE_QUBITS and (parts := cirq.decompose_once(operation, None)):
        for part in parts:
            yield from _gates(part, numbers, place)
    else:
        qubits = tuple(numbers[qubit] for qubit in operation.qubits)
        # Most of Cirq's gates take half turns, which need no rounding. These take radians.
        angles = [getattr(operation.gate, angle, None) for angle in ("theta", "phi")]
        matrix = cirq.unitary(operation).astype(complex)
        yield Gate(name, qubits, matrix, parameters_precision(angles))
