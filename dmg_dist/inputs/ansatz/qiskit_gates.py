"""Qiskit's parameterised circuits. Qiskit's qubit j is our qubit j."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from dmg_dist.errors import InputError
from dmg_dist.inputs import from_qiskit, libraries
from dmg_dist.inputs.ansatz import gates
from dmg_dist.inputs.ansatz.gates import Ansatz, SymbolicGate
from dmg_dist.inputs.clifford import Matrix
from dmg_dist.inputs.gate_list import with_qubits_reversed
from dmg_dist.inputs.libraries import is_a
from dmg_dist.inputs.precision import parameters_precision


def is_circuit(value: object) -> bool:
    """Say whether a value is a Qiskit circuit."""
    return is_a(value, "qiskit", "QuantumCircuit")


def read(circuit: Any, place: str) -> Ansatz:
    """Convert a circuit. Its wires are taken as they are, also after transpiling."""
    return Ansatz(circuit.num_qubits, list(_gates(circuit, range(circuit.num_qubits))))


def _gates(circuit: Any, qubits: Sequence[int]) -> Iterator[SymbolicGate]:
    numbers = dict(zip(circuit.qubits, qubits, strict=True))
    for instruction in circuit.data:
        own, operation = tuple(numbers[q] for q in instruction.qubits), instruction.operation
        make = partial(_gate, operation, own, instruction.is_standard_gate())
        yield gates.deferred(operation.name, own, make)


def _gate(operation: Any, qubits: tuple[int, ...], is_standard: bool) -> SymbolicGate:
    gate = SymbolicGate(operation.name, qubits)
    if from_qiskit.is_conditioned(operation):
        return gate._replace(refusal=gates.CONDITION)
    if is_standard:
        return _standard_gate(gate, operation)
    if from_qiskit.has_no_effect(operation):
        return gate._replace(parts=list)
    if refusal := {"measure": gates.MEASUREMENT, "reset": gates.RESET}.get(gate.name):
        return gate._replace(refusal=refusal)
    if is_a(operation, "qiskit", "ForLoopOp", "BoxOp"):
        return gate._replace(parts=partial(_loop_gates, operation, qubits))
    arguments = getattr(operation, "params", ())
    is_fixed = not any(map(_is_free, arguments))
    if is_fixed and (matrix := from_qiskit.matrix_of(operation)) is not None:
        ours, precision = with_qubits_reversed(matrix), parameters_precision(arguments)
        gate = gate._replace(matrix=lambda _: ours, precision=precision)
    if is_a(operation, "qiskit", "PauliEvolutionGate") and not is_fixed:
        gate = _evolution(gate, operation)
    if is_a(operation, "qiskit", "AnnotatedOperation", "Clifford") or (
        getattr(operation, "definition", None) is not None
    ):
        return gate._replace(parts=lambda: _gates(_definition(operation), qubits))
    return gate if gate.matrix else gate._replace(refusal=gates.NOT_UNITARY)


def _standard_gate(gate: SymbolicGate, operation: Any) -> SymbolicGate:
    arguments = list(operation.params)
    places = [place for place, each in enumerate(arguments) if _is_free(each)]
    fixed = [None if place in places else float(each) for place, each in enumerate(arguments)]

    def matrix(values: Sequence[float]) -> Matrix:
        bound = operation.base_class(*gates.with_values(fixed, places, values))
        return with_qubits_reversed(np.asarray(bound.to_matrix(), dtype=complex))

    return gate._replace(
        arguments=tuple(_formula(arguments[place]) for place in places),
        matrix=matrix,
        parts=(lambda: _gates(operation.definition, gate.qubits)) if len(fixed) > 1 else None,
        key=("qiskit", gate.name, *fixed),
        precision=parameters_precision([each for each in fixed if each is not None]),
    )


def _evolution(gate: SymbolicGate, operation: Any) -> SymbolicGate:
    """Give exp(-i t H) its matrix, since its definition is only a product formula."""

    def matrix(values: Sequence[float]) -> Matrix:
        from scipy.linalg import expm

        terms = operation.operator if isinstance(operation.operator, list) else [operation.operator]
        sparse = libraries.loaded("qiskit.quantum_info").SparsePauliOp
        total = sum(
            (x if isinstance(x, sparse) else sparse.from_sparse_observable(x)).to_matrix()
            for x in terms
        )
        return with_qubits_reversed(expm(-1j * values[0] * total))

    return gate._replace(arguments=(_formula(operation.time),), matrix=matrix)


def _definition(operation: Any) -> Any:
    if is_a(operation, "qiskit", "Clifford"):
        return operation.to_circuit()
    if not is_a(operation, "qiskit", "AnnotatedOperation"):
        return operation.definition
    qiskit = libraries.loaded("qiskit")
    circuit = qiskit.QuantumCircuit(operation.num_qubits)
    circuit.append(operation, circuit.qubits)
    return qiskit.transpile(circuit, basis_gates=["cx", "h", "rz"], optimization_level=0)


def _loop_gates(operation: Any, qubits: Sequence[int]) -> Iterator[SymbolicGate]:
    *loop, body = operation.params
    indices, variable = loop or ([0], None)
    for index in indices:
        bound = {variable: index} if variable in set(body.parameters) else {}
        yield from _gates(body.assign_parameters(bound), qubits)


def _is_free(argument: Any) -> bool:
    return bool(getattr(argument, "parameters", None)) and not is_circuit(argument)


def _formula(expression: Any) -> Any:
    """Return an angle as a formula. Only one that is not linear needs SymPy."""
    symbols = sorted(expression.parameters, key=lambda each: each.name)
    if expression == symbols[0]:
        return ("parameter", symbols[0].name)
    try:
        # `float` refuses a slope that still holds a parameter.
        slopes = [float(expression.gradient(each)) for each in symbols]
        constant = float(expression.bind(dict.fromkeys(symbols, 0)))
    except (TypeError, RuntimeError, ZeroDivisionError):
        try:
            return gates.formula_of(expression.sympify())
        except ImportError:
            raise InputError("has an angle that is not linear. Install sympy to read it") from None
    pairs = zip(slopes, symbols, strict=True)
    return ("add", constant, *(("mul", slope, ("parameter", each.name)) for slope, each in pairs))
