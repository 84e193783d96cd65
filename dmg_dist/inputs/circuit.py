"""One reader for circuits: objects of Qiskit, Cirq, PennyLane and stim, and their files."""

from pathlib import Path
from typing import Any

from dmg_dist.inputs import from_cirq, from_pennylane, from_qiskit, qasm
from dmg_dist.inputs.gate_list import GateList, StimGateList
from dmg_dist.inputs.libraries import is_a
from dmg_dist.inputs.text import read_text, start_of_text, user_path

MAX_BYTES = 1 << 24
# A stim circuit is multiplied out to a tableau, whose size is the square of this.
_MOST_STIM_QUBITS = 10**4
QASM_SUFFIXES = (".qasm", ".qasm2", ".qasm3")


def read_circuit(
    value: Any, *, key: str, folder: Path = Path(), as_gate: bool = False
) -> GateList | None:
    """Return a user's circuit as a gate list in our qubit order; None if it is no circuit.

    Args:
        value: A circuit or gate of Qiskit, Cirq, PennyLane or stim, OpenQASM text, or the path of
            an OpenQASM or .stim file.
        key: The job key that errors name.
        folder: Where a relative path starts.
        as_gate: Whether the circuit is to be one gate, rather than to prepare a state from
            |0...0>. A gate may not reset or prepare qubits.

    Raises:
        InputError: The circuit measures, has an unbound parameter, or cannot be read.
    """
    place = f"{key}: the circuit"
    if isinstance(value, str) and qasm.is_qasm(value):
        return qasm.gate_list(value, place, as_gate=as_gate, folder=folder)
    if isinstance(value, str | Path):
        return _from_file(user_path(value, key, folder), key, as_gate)
    if is_a(value, "stim", "Circuit"):
        return stim_circuit(str(value), place)
    if is_a(value, "stim", "Tableau"):
        return StimGateList(str(value.to_circuit()), value)
    if from_qiskit.is_circuit(value):
        return from_qiskit.gate_list(value, place, as_gate=as_gate)
    first = value[0] if isinstance(value, list | tuple) and value else value
    for library in (from_cirq, from_pennylane):
        if library.is_circuit(first):
            return library.gate_list(value, place, as_gate=as_gate)
    return None


def stim_circuit(text: str, place: str) -> GateList:
    """Return the circuit in stim's text. Error messages begin with `place`."""
    from dmg_dist.inputs.stim_text import unitary_tableau

    return StimGateList(text, unitary_tableau(text, place=place, max_qubits=_MOST_STIM_QUBITS))


def _from_file(path: Path, key: str, as_gate: bool) -> GateList | None:
    suffix, place = path.suffix.lower(), f"{key}: {path}"
    if suffix == ".stim":
        return stim_circuit(read_text(path, key=key, limit=MAX_BYTES).strip(), place)
    if suffix in QASM_SUFFIXES or qasm.is_qasm(start_of_text(path)):
        text = read_text(path, key=key, limit=MAX_BYTES)
        return qasm.gate_list(text, place, as_gate=as_gate, folder=path.parent)
    return None
