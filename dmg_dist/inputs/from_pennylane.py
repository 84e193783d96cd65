"""PennyLane's operations, tapes and QNodes as gate lists."""

import inspect
import numbers
from collections.abc import Iterator
from typing import Any

import numpy as np

from dmg_dist.errors import InputError
from dmg_dist.inputs import libraries
from dmg_dist.inputs.gate_list import MAX_GATE_QUBITS, Gate, GateList
from dmg_dist.inputs.libraries import is_a
from dmg_dist.inputs.precision import parameters_precision

WITHOUT_EFFECT = ("Barrier", "Snapshot", "WireCut")


def is_circuit(value: object) -> bool:
    """Say whether a value is a PennyLane circuit or a part of one."""
    kinds = ("Operator", "QuantumScript", "QNode", "MeasurementProcess", "MeasurementValue")
    return is_a(value, "pennylane", *kinds)


def gate_list(value: Any, place: str, *, as_gate: bool) -> GateList:
    """Convert an operation, a list of them, a tape, or a QNode without arguments.

    Numbered wires are taken in ascending order, and other wires in the order of their first use.
    A gate has only the wires that it uses. In a state, wire j is qubit j.
    """
    operations = _operations(value, place)
    qubits = wire_numbers([wire for step in operations for wire in step.wires], as_gate=as_gate)
    gates = (gate for step in operations for gate in _gates(step, qubits, place, as_gate))
    return GateList(max(qubits.values(), default=-1) + 1, gates)


def wire_numbers(used: list[Any], *, as_gate: bool) -> dict[Any, int]:
    """Return the qubit of each wire, given all uses of wires in their order."""
    wires = list(dict.fromkeys(used))
    numbered = all(isinstance(wire, numbers.Integral) and int(wire) >= 0 for wire in wires)
    ordered = sorted(wires) if numbered else wires
    return {w: int(w) if numbered and not as_gate else at for at, w in enumerate(ordered)}


def _operations(value: Any, place: str) -> list[Any]:
    if is_a(value, "pennylane", "QNode"):
        arguments = inspect.signature(value.func).parameters.values()
        if names := [each.name for each in arguments if each.default is each.empty]:
            fix = "Give the tape from pennylane.workflow.construct_tape(qnode)(values)."
            libraries.refuse_unbound(place, names, fix)
        value = libraries.loaded("pennylane.workflow").construct_tape(value, level="top")()
    steps = list(value) if is_a(value, "pennylane", "QuantumScript") else value
    # A QNode must return something, and `state()` leaves the state as it is.
    steps = steps if isinstance(steps, list | tuple) else [steps]
    steps = [step for step in steps if not is_a(step, "pennylane", "StateMP")]
    for step in steps:
        if not is_a(step, "pennylane", "Operator") or is_a(step, "pennylane", "MidMeasure"):
            fix = "Give the operations alone, or return state()."
            libraries.refuse_measurement(place, f"({str(step)[:40]})", fix)
    return steps


def _gates(operation: Any, qubits: dict[Any, int], place: str, as_gate: bool) -> Iterator[Gate]:
    if operation.name in WITHOUT_EFFECT:
        return
    if is_conditioned(operation):
        libraries.refuse_condition(place)
    if is_a(operation, "pennylane", "Channel") or (
        as_gate and is_a(operation, "pennylane", "StatePrepBase")
    ):
        libraries.refuse_operation(place, operation.name)
    if getattr(operation, "batch_size", None):
        raise InputError(f"{place} has several values for a parameter of {operation.name}.")
    if names := {str(s) for value in operation.data for s in getattr(value, "free_symbols", ())}:
        libraries.refuse_unbound(place, list(names), "Give each a value.")
    wide = len(operation.wires) > MAX_GATE_QUBITS
    if operation.has_decomposition and (wide or not operation.has_matrix):
        for part in operation.decomposition():
            yield from _gates(part, qubits, place, as_gate)
        return
    if not operation.has_matrix:
        libraries.refuse_operation(place, operation.name)
    matrix = np.array(libraries.loaded("pennylane.math").unwrap([operation.matrix()])[0], complex)
    # PennyLane's operators include observables and sums.
    if not np.allclose(matrix.conj().T @ matrix, np.eye(len(matrix)), atol=1e-4):
        libraries.refuse_operation(place, operation.name)
    own = tuple(qubits[wire] for wire in operation.wires)
    yield Gate(operation.name, own, matrix, parameters_precision(operation.data))


def is_conditioned(operation: Any) -> bool:
    """The matrix of a `Conditional` leaves out its condition, also in an adjoint or a product."""
    if is_a(operation, "pennylane", "Conditional"):
        return True
    parts = [getattr(operation, "base", None), *getattr(operation, "operands", ())]
    return any(is_conditioned(part) for part in parts if part is not None)
