"""PennyLane's QNodes, whose arguments are the parameters, and its tapes with SymPy symbols."""

import functools
import inspect
from collections.abc import Sequence
from typing import Any

import numpy as np

from dmg_dist.errors import InputError
from dmg_dist.inputs import from_pennylane, libraries
from dmg_dist.inputs.ansatz import gates
from dmg_dist.inputs.ansatz.gates import Ansatz, SymbolicGate
from dmg_dist.inputs.clifford import Matrix
from dmg_dist.inputs.libraries import is_a
from dmg_dist.inputs.precision import parameters_precision

is_circuit = from_pennylane.is_circuit
_USE_SYMBOLS = (
    "Give the tape from pennylane.tape.make_qscript(function)(weights), with "
    'weights = sympy.symarray("w", shape).'
)


def read(value: Any, place: str) -> Ansatz:
    """Convert a QNode, a tape, an operation or a list of them. Wire j is qubit j."""
    wires = []
    if is_a(value, "pennylane", "QNode"):
        steps, wires = _operations_of_qnode(value, place), list(value.device.wires or ())
    elif is_a(value, "pennylane", "QuantumScript"):
        steps = list(value)
    else:
        steps = value if isinstance(value, list | tuple) else [value]
    if not all(map(is_circuit, steps)):
        raise InputError(
            f"{place}: the list mixes PennyLane's operations with others. Use one kind."
        )
    wires += [wire for step in steps for wire in step.wires]
    numbers = from_pennylane.wire_numbers(wires, as_gate=False)
    return Ansatz(max(numbers.values(), default=-1) + 1, [_deferred(x, numbers) for x in steps])


def _operations_of_qnode(qnode: Any, place: str) -> Any:
    """Call the function with a symbol for each argument that has no default."""
    arguments = inspect.signature(qnode.func).parameters.values()
    try:
        symbols = [_indexable()(each.name) for each in arguments if each.default is each.empty]
        return libraries.loaded("pennylane.tape").make_qscript(qnode.func)(*symbols).operations
    except ImportError:
        raise InputError(f"{place}: a QNode is read with SymPy. Install dmg-dist[qasm].") from None
    except Exception as error:
        raise InputError(
            f"{place}: the QNode cannot be called with symbols of unknown shape "
            f"({type(error).__name__}: {str(error)[:100]}). {_USE_SYMBOLS}"
        ) from error


@functools.cache
def _indexable() -> Any:
    """Return the class of a symbol w that also stands for an array, with entries such as w[0]."""
    import sympy

    def entry(symbol: Any, index: Any) -> Any:
        indices = index if isinstance(index, tuple) else (index,)
        if not all(isinstance(each, int | np.integer) and each >= 0 for each in indices):
            raise TypeError(f"{symbol.name} has the index {index}")
        return type(symbol)(symbol.name + "".join(f"[{each}]" for each in indices))

    # PennyLane tells an angle's kind by its module. Without `__iter__`, a loop would never end.
    members: dict[str, Any] = {"__module__": "sympy", "__getitem__": entry, "__iter__": None}
    # NumPy's functions of an object call its methods of the same name.
    for name in ("sin", "cos", "tan", "tanh", "exp", "log", "sqrt"):
        members[name] = functools.partialmethod(lambda x, f: f(x), getattr(sympy, name))
    return type("Weights", (sympy.Symbol,), members)


def _deferred(operation: Any, numbers: dict[Any, int]) -> SymbolicGate:
    name = getattr(operation, "name", type(operation).__name__)
    gate = SymbolicGate(name, tuple(numbers[wire] for wire in operation.wires))
    return gates.deferred(name, gate.qubits, functools.partial(_gate, gate, operation, numbers))


def _gate(gate: SymbolicGate, operation: Any, numbers: dict[Any, int]) -> SymbolicGate:
    if gate.name in from_pennylane.WITHOUT_EFFECT or is_a(operation, "pennylane", "StateMP"):
        return gate._replace(parts=list)
    if not is_a(operation, "pennylane", "Operator") or "Measure" in type(operation).__name__:
        return gate._replace(refusal=gates.MEASUREMENT)
    if from_pennylane.is_conditioned(operation):
        return gate._replace(refusal=gates.CONDITION)
    if is_a(operation, "pennylane", "StatePrepBase"):
        raise InputError("prepares a state. Remove it, and give the input with the key state")
    if is_a(operation, "pennylane", "Channel"):
        return gate._replace(refusal=gates.NOT_UNITARY)
    data = [
        x.item() if getattr(x, "shape", None) == () and x.dtype == object else x
        for x in operation.data
    ]
    if any(getattr(each, "requires_grad", False) for each in data):
        raise InputError(
            "has a trainable number, which does not show what shares it. Give the QNode itself, "
            "or sympy symbols in place of the numbers"
        )
    if operation.has_decomposition:
        gate = gate._replace(parts=lambda: [_deferred(x, numbers) for x in _parts_of(operation)])
    places = [place for place, each in enumerate(data) if getattr(each, "free_symbols", None)]
    has_arrays = any(getattr(each, "dtype", None) == np.dtype(object) for each in data)
    if has_arrays or not operation.has_matrix:
        return gate if gate.parts else gate._replace(refusal=gates.NOT_UNITARY)

    def matrix(values: Sequence[float]) -> Matrix:
        qml = libraries.loaded("pennylane")
        with qml.QueuingManager.stop_recording():
            filled = gates.with_values(data, places, values)
            if is_a(operation, "pennylane", "Evolution"):  # Its data leave out its Hamiltonian's.
                bound = qml.evolve(operation.base, filled[0])
            else:
                bound = qml.ops.functions.bind_new_parameters(operation, filled)
            return np.array(qml.matrix(bound, wire_order=operation.wires), dtype=complex)

    fixed = [None if place in places else each for place, each in enumerate(data)]
    is_plain = type(operation).__module__.startswith("pennylane.") and not operation.hyperparameters
    is_plain &= all(each is None or isinstance(each, float | int) for each in fixed)
    return gate._replace(
        arguments=tuple(gates.formula_of(data[place]) for place in places),
        matrix=matrix,
        key=("pennylane", gate.name, len(gate.qubits), *fixed) if is_plain else None,
        precision=parameters_precision([each for each in fixed if each is not None]),
    )


def _parts_of(operation: Any) -> Any:
    with libraries.loaded("pennylane").QueuingManager.stop_recording():
        return operation.decomposition()
