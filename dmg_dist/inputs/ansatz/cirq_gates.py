"""Cirq's circuits with SymPy symbols. `LineQubit(j)` is qubit j, and others are taken sorted."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from dmg_dist.errors import InputError
from dmg_dist.inputs import from_cirq, libraries
from dmg_dist.inputs.ansatz import gates
from dmg_dist.inputs.ansatz.gates import Ansatz, SymbolicGate
from dmg_dist.inputs.clifford import Matrix
from dmg_dist.inputs.libraries import is_a
from dmg_dist.inputs.precision import parameters_precision

is_circuit = from_cirq.is_circuit
# A value of the symbols at which no usual exponent is 0.
_GENERIC_VALUE = 0.6180339887


def read(value: Any, place: str) -> Ansatz:
    """Convert a circuit, or anything that `cirq.Circuit` takes."""
    if is_a(value, "cirq", "Gate"):
        raise InputError(f"{place}: this gate has no qubits. Put it into a cirq.Circuit.")
    circuit = libraries.loaded("cirq").Circuit(value)
    numbers = from_cirq.qubit_numbers(circuit, place, as_gate=False)
    found = [_deferred(step, numbers) for step in circuit.all_operations()]
    return Ansatz(max(numbers.values(), default=-1) + 1, found)


def _deferred(operation: Any, numbers: dict[Any, int]) -> SymbolicGate:
    name = type(operation.gate or operation.untagged).__name__.strip("_")
    gate = SymbolicGate(name, tuple(numbers[qubit] for qubit in operation.qubits))
    return gates.deferred(name, gate.qubits, partial(_gate, gate, operation.untagged, numbers))


def _gate(gate: SymbolicGate, operation: Any, numbers: dict[Any, int]) -> SymbolicGate:
    cirq = libraries.loaded("cirq")
    if cirq.is_measurement(operation):
        return gate._replace(refusal=gates.MEASUREMENT)
    if cirq.control_keys(operation):
        return gate._replace(refusal=gates.CONDITION)
    if is_a(operation.gate, "cirq", "ResetChannel"):
        return gate._replace(refusal=gates.RESET)
    if is_a(operation, "cirq", "CircuitOperation"):
        steps = operation.mapped_circuit().all_operations
        return gate._replace(parts=lambda: [_deferred(step, numbers) for step in steps()])
    names = sorted(cirq.parameter_names(operation))

    def bound(values: Sequence[float]) -> Any:
        return cirq.resolve_parameters(operation, dict(zip(names, values, strict=True)))

    example = bound([_GENERIC_VALUE + place / 7 for place in range(len(names))])
    if not cirq.has_unitary(example):
        return gate._replace(refusal=gates.NOT_UNITARY)
    if names and _is_power(operation.gate):
        exponent = gates.formula_of(operation.gate.exponent)
        unit = example.gate ** (1 / example.gate.exponent)
        return gate._replace(
            arguments=(exponent,),
            matrix=lambda values: cirq.unitary(unit ** values[0]),
            key=("cirq", repr(unit)) if type(unit).__module__.startswith("cirq.") else None,
        )

    def matrix(values: Sequence[float]) -> Matrix:
        return cirq.unitary(bound(values)).astype(complex)  # type: ignore[no-any-return]

    def parts() -> list[SymbolicGate]:
        steps = cirq.decompose_once(operation, None)
        if steps is None:
            raise InputError("has no definition in simpler gates. Write it in standard gates")
        return [_deferred(step, numbers) for step in steps]

    angles = [getattr(operation.gate, angle, None) for angle in ("theta", "phi")]
    return gate._replace(
        arguments=tuple(("parameter", name) for name in names),
        matrix=matrix,
        parts=parts,
        precision=parameters_precision([each for each in angles if isinstance(each, float)]),
    )


def _is_power(gate: Any) -> bool:
    """Say whether the gate is a fixed one to a power, which alone holds symbols."""
    has_free_phase = getattr(getattr(gate, "phase_exponent", 0), "free_symbols", None)
    return is_a(gate, "cirq", "EigenGate") and not has_free_phase
