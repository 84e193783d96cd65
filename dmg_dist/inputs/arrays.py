"""One reader for matrices and vectors: the array types of many libraries, and their files."""

import inspect
import math
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dmg_dist.errors import InputError
from dmg_dist.inputs import libraries
from dmg_dist.inputs.gate_list import with_qubits_reversed
from dmg_dist.inputs.libraries import is_a
from dmg_dist.inputs.matrix_file import read_matrix
from dmg_dist.inputs.text import user_path

# The amplitudes of 28 qubits take 4 GiB.
MAX_ENTRIES = 2**28


def read_array(
    value: Any, *, key: str, folder: Path = Path(), max_entries: int = MAX_ENTRIES
) -> NDArray[np.complex128]:
    """Return a matrix or vector of finite numbers, with qubit 0 as the most significant bit.

    Args:
        value: Nested lists, an array of numpy, scipy.sparse, pandas or sympy, a QuTiP Qobj, an
            operator or state of Qiskit, or the path of a file that `read_matrix` takes.
        key: The job key that errors name.
        folder: Where a relative path starts.
        max_entries: A larger array is refused before it is built.

    Returns:
        The array, whose shape the caller must check.
    """
    if isinstance(value, type) or inspect.isfunction(value):
        name = value.__name__
        raise InputError(f"{key}: {name} has unbound parameters. Call it first, as {name}(...).")
    if isinstance(value, str | Path):
        path = user_path(value, key, folder)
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
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            f"{place} is neither a circuit nor an array of numbers with rows of equal length. "
            "Give one of those, or a file that holds one."
        ) from None
    if not np.isfinite(array).all():
        raise InputError(f"{place} must hold finite numbers only.")
    return with_qubits_reversed(array) if is_a(value, "qiskit") else array


def _entry_count(value: Any) -> int:
    if is_a(value, "qiskit") and hasattr(value, "dim"):
        return math.prod(np.atleast_1d(value.dim).tolist())
    shape = getattr(value, "shape", ())
    return math.prod(shape) if isinstance(shape, tuple) else 0


def _dense(value: Any) -> Any:
    if is_a(value, "qutip", "Qobj"):
        return value.dag().full() if value.isbra else value.full()
    if is_a(value, "pandas", "DataFrame"):
        # `read_csv` makes a column of the index that `to_csv` wrote.
        return value.drop(columns="Unnamed: 0", errors="ignore")
    if is_a(value, "qiskit") and hasattr(value, "to_matrix"):
        return value.to_matrix()
    return value.toarray() if hasattr(value, "toarray") else value
