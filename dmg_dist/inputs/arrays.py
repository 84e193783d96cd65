"""One reader for matrices and vectors: the array types of many libraries, and their files."""

import inspect
import math
import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dmg_dist.errors import InputError
from dmg_dist.inputs import libraries
from dmg_dist.inputs.cells import complex_columns
from dmg_dist.inputs.gate_list import with_qubits_reversed
from dmg_dist.inputs.libraries import is_a
from dmg_dist.inputs.matrix_file import read_matrix
from dmg_dist.inputs.reading import asked, tell
from dmg_dist.inputs.text import start_of_text, user_path

# The amplitudes of 28 qubits take 4 GiB.
MAX_ENTRIES = 2**28


def read_array(
    value: Any, *, key: str, folder: Path = Path(), max_entries: int = MAX_ENTRIES
) -> NDArray[np.complex128]:
    """Return a matrix or vector of finite numbers, with qubit 0 as the most significant bit.

    Args:
        value: Nested lists, an array of numpy, scipy.sparse, pandas or sympy, a QuTiP Qobj, an
            operator or state of Qiskit, ffsim's StateVector, or the path of a file that
            `read_matrix` takes.
        key: The job key that errors name.
        folder: Where a relative path starts.
        max_entries: A larger array is refused before it is built.

    Returns:
        The array, whose shape the caller must check.
    """
    if isinstance(value, type) or inspect.isfunction(value):
        name = value.__name__
        raise InputError(f"{key}: {name} has unbound parameters. Call it first, as {name}(...).")
    is_reversed = is_a(value, "qiskit") or is_a(value, "ffsim", "StateVector")
    if isinstance(value, str | Path):
        path = user_path(value, key, folder)
        is_reversed = bool(re.search(r"(?i)\b(?:operator|statevector)\(\[", start_of_text(path)))
        place, value = f"{key}: {path}", read_matrix(path, key=key, max_entries=max_entries)
    else:
        place = f"{key}: the {type(value).__name__}"
    if (entries := _entry_count(value)) > max_entries:
        raise InputError(f"{place} has {entries:,} entries; at most {max_entries:,} fit here.")
    symbols = getattr(value, "free_symbols", None) or getattr(value, "parameters", None)
    if symbols and (is_a(value, "sympy") or is_a(value, "qiskit")):
        libraries.refuse_unbound(place, list(map(str, symbols)), "Give each a value.")
    try:
        array = np.asarray(_dense(value)).astype(complex)
    except (TypeError, ValueError, OverflowError, AssertionError):
        raise InputError(
            f"{place} is neither a circuit nor an array of numbers with rows of equal length. "
            "Give one of those, or a file that holds one."
        ) from None
    if not np.isfinite(array).all():
        raise InputError(f"{place} must hold finite numbers only.")
    if is_reversed:
        return with_qubits_reversed(array)
    return _in_asked_order(_with_parts_joined(array), key)


def _with_parts_joined(array: NDArray[np.complex128]) -> NDArray[np.complex128]:
    """Make one vector of two real columns or rows, if that has the norm of a state."""
    is_pairs = array.ndim == 2 and min(array.shape) == 2 < max(array.shape)
    if not is_pairs or array.imag.any() or not np.isclose(np.linalg.norm(array), 1, atol=1e-2):
        return array
    tell(f"real and imaginary {'rows' if len(array) == 2 else 'columns'}")
    real, imaginary = array if len(array) == 2 else array.T
    return real + 1j * imaginary


def _in_asked_order(array: NDArray[np.complex128], key: str) -> NDArray[np.complex128]:
    """A plain array does not show its order of qubits. Say which is taken, if that matters."""
    is_tensor = array.ndim > 2
    other = array.T if is_tensor else with_qubits_reversed(array)
    if np.array_equal(other, array):
        return array
    if asked(key, "qubit0_last"):
        tell("qubit 0 the least significant bit")
        return other
    if not asked(key, "qubit0_first"):
        tell("qubit 0 the most significant bit", "qubit0_last")
    return array


def _entry_count(value: Any) -> int:
    if is_a(value, "ffsim", "StateVector"):
        return int(2 ** (value.norb * np.size(value.nelec)))
    if is_a(value, "qiskit") and hasattr(value, "dim"):
        return math.prod(np.atleast_1d(value.dim).tolist())
    shape = getattr(value, "shape", ())
    return math.prod(shape) if isinstance(shape, tuple) else 0


def _dense(value: Any) -> Any:
    if is_a(value, "qutip", "Qobj"):
        return value.dag().full() if value.isbra else value.full()
    if is_a(value, "ffsim", "StateVector"):
        tell(
            "ffsim's orbitals in order" + ", spin up before spin down" * (np.size(value.nelec) > 1)
        )
        convert = libraries.loaded("ffsim").qiskit.ffsim_vec_to_qiskit_vec
        return convert(np.ravel(value.vec), value.norb, value.nelec)
    if is_a(value, "pandas", "DataFrame"):
        if parts := complex_columns(list(map(str, value.columns))):
            tell("real and imaginary columns")
            return value.iloc[:, parts[0]] + 1j * value.iloc[:, parts[1]]
        # `read_csv` makes a column of the index that `to_csv` wrote.
        return value.drop(columns="Unnamed: 0", errors="ignore")
    if is_a(value, "qiskit") and hasattr(value, "to_matrix"):
        return value.to_matrix()
    return value.toarray() if hasattr(value, "toarray") else value
