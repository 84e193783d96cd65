"""Reading a matrix or a vector from a file: .npy, .npz, .mat or text, told by its content."""

import io
import math
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from dmg_dist.errors import InputError
from dmg_dist.inputs.matrix_text import matrix_in
from dmg_dist.inputs.text import read_bytes, read_text

# A complex number in full takes 54 characters. Any file may take a mebibyte.
_BYTES_PER_ENTRY, _LEAST_LIMIT = 64, 1 << 20


def is_binary_array(path: Path) -> bool:
    """Say whether a file's name is that of an array saved by numpy, scipy or MATLAB."""
    return path.suffix.lower() in (".npy", ".npz", ".mat")


def read_matrix(path: Path, *, key: str, max_entries: int = 0) -> Any:
    """Return the dense or sparse array in a file, whose shape the caller must check.

    A file too large to hold just `max_entries` numbers is refused. Errors name `key`.
    """
    limit, place = max(_LEAST_LIMIT, _BYTES_PER_ENTRY * max_entries), f"{key}: {path}"
    content = read_bytes(path, key=key, limit=limit)
    if path.suffix.lower() == ".npy" or content.startswith(np.lib.format.MAGIC_PREFIX):
        return _from_npy(content, place)
    if content.startswith(b"PK\x03\x04"):
        return _from_npz(content, place, limit)
    # MATLAB's oldest format has no mark, and Octave also gives this suffix to text.
    is_version_4 = path.suffix.lower() == ".mat" and b"\0\0" in content[:20]
    if is_version_4 or (content.startswith(b"MATLAB") and b"MAT-file" in content[:128]):
        return _from_mat(content, place, limit)
    return matrix_in(read_text(path, key=key, limit=limit), place)


def _from_npy(content: bytes, place: str) -> Any:
    npy, file = np.lib.format, io.BytesIO(content)
    try:
        first_version = npy.read_magic(file) == (1, 0)
        read_header = npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0
        shape, _, dtype = read_header(file)
        # np.load would allocate whatever the header claims.
        if math.prod(shape) * dtype.itemsize > len(content):
            raise ValueError("it is shorter than its header says")
        if dtype.hasobject:
            raise ValueError("it holds pickled objects, which are never loaded")
        return np.asarray(np.load(io.BytesIO(content), allow_pickle=False))
    except Exception as error:  # A damaged header can raise almost any kind of exception.
        raise InputError(f"{place} is not an array of numbers: {error}. Use numpy.save.") from None


def _from_npz(content: bytes, place: str, limit: int) -> Any:
    from scipy import sparse

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > limit:
                raise ValueError(f"it unpacks to more than {limit >> 20} MiB")
            if not all(name.endswith(".npy") for name in archive.namelist()):
                raise ValueError("it is a workbook or another archive")
            members = {name[:-4]: archive.read(name) for name in archive.namelist()}
        arrays = {name: _from_npy(member, place) for name, member in members.items()}
        if {"format", "shape", "data"} <= arrays.keys():
            return _well_formed(sparse.load_npz(io.BytesIO(content)))
    except InputError:
        raise
    except Exception as error:  # A damaged archive can raise almost any kind of exception.
        raise InputError(
            f"{place} is not a .npz file of arrays: {error}. Use numpy.savez, or save as CSV."
        ) from None
    return _only_array(arrays, place)


def _from_mat(content: bytes, place: str, limit: int) -> Any:
    from scipy.io import loadmat, whosmat

    try:
        shapes = [shape for _, shape, _ in whosmat(io.BytesIO(content))]
        if _BYTES_PER_ENTRY * sum(map(math.prod, shapes)) > limit:
            raise ValueError("its variables are too large")
        variables = loadmat(io.BytesIO(content))
        arrays = {name: _well_formed(v) for name, v in variables.items() if name[:2] != "__"}
    except Exception as error:  # A damaged file can raise almost any kind of exception.
        cause = "it is in format 7.3" if isinstance(error, NotImplementedError) else error
        raise InputError(
            f"{place} cannot be read: {cause}. Save the one variable with save(file, 'U', '-v7')."
        ) from None
    return _only_array(arrays, place)


def _well_formed(array: Any) -> Any:
    """Check the indices of a sparse array, which scipy would otherwise trust."""
    if hasattr(array, "check_format"):
        array.check_format(full_check=True)
    return array


def _only_array(arrays: Mapping[str, Any], place: str) -> Any:
    """Return a file's one array, passing over single numbers and text."""
    names = [n for n, a in arrays.items() if a.dtype.kind in "biufc" and math.prod(a.shape) > 1]
    if len(names) != 1:
        found = f"the arrays {', '.join(names[:8])}" if names else "no array of numbers"
        raise InputError(f"{place} holds {found}. Save the one that you want in a file of its own.")
    return arrays[names[0]]
