"""Reading a matrix from a .npy file, or from numpy, MATLAB, Mathematica or spreadsheet text."""

import io
import math
import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from dmg_dist.errors import InputError
from dmg_dist.inputs.text import read_bytes, read_text, undo_typography

MAX_BYTES = 1 << 20

# numpy prints a real and an imaginary part for every entry, and may put spaces between them.
_NUMPY_ENTRY = re.compile(r"(?<!\S)(-?\d+\.\d*(?:e[+-]\d+)?) *([+-]\d+\.\d*(?:e[+-]\d+)?j)")


def read_matrix(path: Path, *, key: str, max_entries: int = 2**14) -> NDArray[np.generic]:
    """Return the array in a file, whose shape the caller must check. Errors name `key`."""
    content = read_bytes(path, key=key, limit=max(MAX_BYTES, 64 * max_entries))
    if path.suffix.lower() == ".npy" or content.startswith(np.lib.format.MAGIC_PREFIX):
        return _from_npy(content, f"{key}: {path}")
    return _from_text(
        read_text(path, key=key, limit=max(MAX_BYTES, 64 * max_entries)), f"{key}: {path}"
    )


def _from_npy(content: bytes, place: str) -> NDArray[np.generic]:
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


def _from_text(text: str, place: str) -> NDArray[np.complex128]:
    """Read rows of complex numbers, passing over comments and any title or header before them."""
    rows: list[list[complex]] = []
    skipped_line = None
    for number, line in enumerate(undo_typography(text).lower().split("\n"), start=1):
        count = len(rows)
        content = re.split("[#%]", line)[0].strip()
        for cells in _rows_of_cells(content) if content else ():
            entries = [_parse_entry(cell) for cell in cells]
            numbers = [entry for entry in entries if entry is not None]
            if not rows and 2 * len(numbers) <= len(cells) and entries[0] is None:
                continue  # A title or a header.
            if len(numbers) < len(cells):
                raise InputError(
                    f"{place}, line {number}: {cells[entries.index(None)][:40]!r} is not a number. "
                    "Write entries such as 0.5, -1e-3 or 0.6+0.8i; formulas are not evaluated."
                )
            if rows and len(numbers) != len(rows[0]):
                raise InputError(
                    f"{place}, line {number}: {len(numbers)} entries, but the first row has "
                    f"{len(rows[0])}. Use one separator, and a point for decimals."
                )
            rows.append(numbers)
        if len(rows) == count and re.search(r"\d", line):
            skipped_line = number
    if not rows:
        raise InputError(f"{place} holds no numbers. Write one row of the matrix on each line.")
    if skipped_line and len(rows) < len(rows[0]):
        raise InputError(
            f"{place} has {len(rows)} rows of {len(rows[0])} entries, since line {skipped_line} "
            "was read as a title or a comment. If it is a row, write only numbers in it."
        )
    return np.array(rows)


def _rows_of_cells(line: str) -> list[list[str]]:
    """Split a line into matrix rows, dropping a leading `A = np.array(` or the like."""
    line = " ".join(filter(None, line.split(" ")))
    line = re.sub(r"^(?:\w+ ?= ?)?(?:(?:np\.)?array\()?(?=[\[{])", "", line)
    # Inside brackets a row also ends at a bracket or, in MATLAB, at a semicolon.
    rows = re.split(r"[\]};]", line) if re.search(r"[\[\]{}]", line) else [line]
    return [cells for row in rows if (cells := _split_cells(re.sub(r"[\[{()]", " ", row)))]


def _split_cells(row: str) -> list[str]:
    """Split a row into the texts of its entries, at whichever separator it uses."""
    # A real part and a signed imaginary part set apart by spaces are one entry.
    row = re.sub(r"(?<=[\d.]) ?([+-]) +", r"\1", row)
    row = row.strip(" ,;|\t")
    if not _NUMPY_ENTRY.sub("", row).strip():
        row = _NUMPY_ENTRY.sub(r"\1\2", row)
    if '"' in row:
        cells = ["".join(parts) for parts in re.findall(r'"([^"]*)"|([^",;|\s]+)', row)]
    elif re.search(r"[;|\t]", row):
        cells = re.split(r"[;|\t]", row)
    elif re.search(", | ,", row) or " " not in row:
        cells = row.split(",")
    else:
        cells = row.split()
    return [cell for cell in (cell.strip(" ,;\t'") for cell in cells) if cell]


def _parse_entry(cell: str) -> complex | None:
    """Read a complex number written with i, j, I or im; return None if it is not a number."""
    # The row is already split, so a comma left in a cell is a decimal comma.
    spelled = re.sub(r" ?([+-]) ?", r"\1", cell).replace(",", ".").replace("*^", "e")
    try:
        return complex(re.sub(r" ?\*? ?(?:im|i|j)(?=$|[+-])", "j", spelled))
    except ValueError:
        return None
