"""The operators of other libraries as sums of Pauli strings, each in its own order of qubits."""

import numbers
from collections.abc import Iterable, Mapping
from typing import Any

from dmg_dist.errors import InputError
from dmg_dist.inputs import libraries
from dmg_dist.inputs.libraries import is_a
from dmg_dist.inputs.reading import tell
from dmg_dist.inputs.values import refuse

# The coefficient and the text of each term.
Parts = list[tuple[object, str]]


def is_operator(value: object) -> bool:
    """Say whether a value is one observable, though it may also be iterable."""
    return (
        isinstance(value, Mapping)
        or is_a(value, "qiskit", "Pauli", "SparsePauliOp", "SparseObservable")
        or is_a(value, "cirq", "PauliString", "PauliSum")
        or is_a(value, "pennylane", "Operator")
        or is_a(value, "stim", "PauliString")
        or is_a(value, "openfermion")
        or _is_from_ffsim(value)
        or (isinstance(value, list | tuple) and bool(value) and all(map(_is_term, value)))
    )


def parts_of(value: Any, key: str) -> Parts:
    """Return the terms of anything that `is_operator` accepts."""
    if is_a(value, "stim"):
        return [(value.sign, _indexed("IXYZ"[letter] for letter in value))]
    if is_a(value, "openfermion"):
        return _from_openfermion(value, key)
    if _is_from_ffsim(value):
        value = _ffsim_on_qubits(value, key)
    if is_a(value, "qiskit"):
        paulis = libraries.loaded("qiskit.quantum_info").SparsePauliOp
        convert = (
            paulis.from_sparse_observable if is_a(value, "qiskit", "SparseObservable") else paulis
        )
        return [(factor, _indexed(label[::-1])) for label, factor in convert(value).to_list()]
    if is_a(value, "cirq"):
        if not all(is_a(qubit, "cirq", "LineQubit") for qubit in value.qubits):
            raise InputError(f"{key}: only LineQubits have numbers. Use LineQubit(j) for qubit j.")
        strings = libraries.loaded("cirq").PauliSum.wrap(value)
        return [(s.coefficient, "".join(f"{p}{q.x}" for q, p in s.items())) for s in strings]
    if is_a(value, "pennylane"):
        if value.pauli_rep is None or not all(isinstance(wire, int) for wire in value.wires):
            refuse(key, value, "a sum of Pauli strings on numbered wires")
        words = value.pauli_rep.items()
        return [(complex(c), "".join(f"{p}{q}" for q, p in word.items())) for word, c in words]
    return [
        (factor, str(word))
        for word, factor in (value.items() if isinstance(value, Mapping) else value)
    ]


def _is_term(entry: object) -> bool:
    """Say whether an entry is a label with its coefficient, as in Qiskit's `to_list()`."""
    return (
        isinstance(entry, list | tuple)
        and len(entry) == 2
        and isinstance(entry[0], str)
        and isinstance(entry[1], numbers.Number)
    )


def _indexed(letters: Iterable[str]) -> str:
    return "".join(f"{letter}{qubit}" for qubit, letter in enumerate(letters) if letter != "I")


def _from_openfermion(value: Any, key: str) -> Parts:
    if not is_a(value, "openfermion", "QubitOperator", "IsingOperator"):
        try:
            value = libraries.loaded("openfermion").jordan_wigner(value)
        except TypeError:
            refuse(key, type(value).__name__, "an operator on qubits or fermions")
        tell("fermions by the Jordan-Wigner map, with mode j as qubit j")
    return [(c, "".join(f"{p}{q}" for q, p in word)) for word, c in value.terms.items()]


def _is_from_ffsim(value: object) -> bool:
    # Its FermionOperator is compiled, and does not name its module.
    return hasattr(value, "_fermion_operator_") or hasattr(value, "conserves_spin_z")


def _ffsim_on_qubits(value: Any, key: str) -> Any:
    """Return Qiskit's form of an operator. Spin down starts after all orbitals of spin up."""
    ffsim = libraries.loaded("ffsim")
    operator = ffsim.fermion_operator(value) if hasattr(value, "_fermion_operator_") else value
    modes = {(bool(spin), orbital) for term in operator for _, spin, orbital in term}
    orbitals = getattr(value, "norb", 1 + max((orbital for _, orbital in modes), default=0))
    has_down = any(spin for spin, _ in modes)
    if has_down and not hasattr(value, "norb") and len(modes) < max(2 * orbitals, 4):
        raise InputError(
            f"{key}: this FermionOperator does not say how many orbitals there are, which fixes "
            "the qubits of spin down. Give ffsim.qiskit.jordan_wigner(operator, norb)."
        )
    tell("fermions by the Jordan-Wigner map")
    if has_down:
        tell(
            f"{orbitals} orbitals of spin up first (else give ffsim.qiskit.jordan_wigner's result)"
        )
    return ffsim.qiskit.jordan_wigner(operator, orbitals)
