"""A user's own dopant, from a matrix file or a stim circuit."""

from pathlib import Path

from dmg_dist.circuits.dopant import MAX_DOPANT_QUBITS, Dopant, clifford_matrix
from dmg_dist.errors import InputError
from dmg_dist.inputs.matrix_file import read_matrix
from dmg_dist.inputs.text import read_text


def read_dopant(path: Path) -> Dopant:
    """Return the checked gate in a file, named after the file."""
    if path.suffix.lower() != ".stim":
        return Dopant.from_matrix(read_matrix(path, key="dopant"), name=path.name)
    from dmg_dist.circuits.stim_text import unitary_tableau

    text = read_text(path, key="dopant")
    tableau = unitary_tableau(text, place=f"dopant: {path}", max_qubits=MAX_DOPANT_QUBITS)
    if not len(tableau):
        raise InputError(f"dopant: {path} holds no gate.")
    return Dopant.from_matrix(clifford_matrix(tableau), name=path.name)
