"""An ansatz: another library's circuit with free parameters, read into one neutral form.

A reader is a module with `is_circuit(value)` and `read(value, place)`, listed in `READERS`.
"""

from pathlib import Path
from typing import Any

from dmg_dist.errors import InputError
from dmg_dist.inputs import qasm
from dmg_dist.inputs.ansatz import cirq_gates, pennylane_gates, qiskit_gates
from dmg_dist.inputs.ansatz.gates import Ansatz
from dmg_dist.inputs.circuit import MAX_BYTES, QASM_SUFFIXES
from dmg_dist.inputs.libraries import is_one_operation
from dmg_dist.inputs.text import read_text

READERS: list[Any] = [qiskit_gates, cirq_gates, pennylane_gates]


def read_ansatz(value: Any, place: str, folder: Path = Path()) -> Ansatz | None:
    """Return a library's circuit or OpenQASM text as an ansatz; None if the value is neither."""
    if isinstance(value, str) and qasm.is_qasm(value):
        return qiskit_gates.read(qasm.qiskit_circuit(value, f"{place}: the text", folder), place)
    is_listed = isinstance(value, list | tuple) and value and is_one_operation(value[0])
    first = value[0] if is_listed else value
    for reader in READERS:
        if reader.is_circuit(first):
            return reader.read(value, place)  # type: ignore[no-any-return]
    return None


def read_ansatz_file(path: Path, key: str) -> Ansatz | None:
    """Return the ansatz in an OpenQASM or QPY file; None for a file of another kind."""
    suffix, place = path.suffix.lower(), f"{key}: {path}"
    if suffix in QASM_SUFFIXES:
        text = read_text(path, key=key, limit=MAX_BYTES)
        return qiskit_gates.read(qasm.qiskit_circuit(text, place, path.parent), place)
    return qiskit_gates.read(_in_qpy_file(path, place), place) if suffix == ".qpy" else None


def _in_qpy_file(path: Path, place: str) -> Any:
    try:
        from qiskit import qpy
    except ImportError:
        raise InputError(f"{place} needs Qiskit. Install the extra dmg-dist[qasm].") from None
    try:
        with path.open("rb") as file:
            circuits = qpy.load(file)
    except Exception as error:  # The reader raises many kinds of exception.
        raise InputError(
            f"{place} cannot be read as QPY: {str(error)[:200]}. Check the path, or save it again "
            "with qiskit.qpy.dump."
        ) from None
    if len(circuits) != 1:
        raise InputError(f"{place} holds {len(circuits)} circuits. Save one in each file.")
    return circuits[0]
