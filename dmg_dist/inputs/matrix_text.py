"""Reading a matrix or a vector from text, as programs print it and as spreadsheets save it.

Nested brackets mark the rows if there are any, since numpy wraps long rows. Otherwise a row is a
line, or ends at a semicolon within brackets.
"""

import re
import statistics
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmg_dist.errors import InputError
from dmg_dist.inputs.cells import complex_columns, parse_entry, split_cells, with_pairs_joined
from dmg_dist.inputs.reading import asked, tell
from dmg_dist.inputs.text import undo_typography
from dmg_dist.inputs.values import NUMBER

_NESTED = re.compile(r"[\[{]\s*(?:(?:np\.)?array\()?[\[{]")
_INNERMOST = re.compile(r"[\[{]([^\[\]{}]*)[\]}]")
_FORMULA = re.compile(r"\b(?:sqrt|exp|cos|sin|power|rational|complex)\[")
# A spreadsheet's accounting format writes -0.5 as (0.5), alone in its cell.
_ACCOUNTING = re.compile(rf'(?m)(?<![^\s,;"])\(({NUMBER}|\d+,\d+(?=\)"?;))\)(?![^\s,;"])')
_ELLIPSIS = re.compile(r"(?<![^\s,\[])(?:\.\.\.|[\u2026\u22ee\u22ef\u22f1])(?![^\s,\]])")


class _Row(NamedTuple):
    """The texts of a row's entries, and the number of the line on which it starts."""

    line: int
    cells: list[str]


def matrix_in(text: str, place: str) -> NDArray[np.complex128]:
    """Return the numbers in some text as [row, column]. Error messages begin with `place`."""
    plain = undo_typography(text).lower()
    code = re.sub(r"(?:[#%]|```).*", "", plain)
    if _ACCOUNTING.search(code) and not asked(place, "plain_brackets"):
        tell("numbers in brackets negative", "plain_brackets")
        code = _ACCOUNTING.sub(r"-\1", code)
    code = re.sub(r"\bnp\.(?:complex|float|int)\d+", "", code)
    # QuTiP's header holds brackets of its own.
    code = re.sub(r"\bdims ?= ?\[\[[\d\[\], ]*|\b(?:shape|\w*dims) ?= ?\([\d, ]*\)", "", code)
    code = with_pairs_joined(re.sub(r"\|([01]+)[>\u27e9]", r"\1", code))
    if cut := _ELLIPSIS.search(code):
        raise InputError(
            f"{place}, line {_line_at(code, cut.start())}: the output was cut short with '...', "
            "so entries are missing. Save the array with numpy.save, or print it after "
            "numpy.set_printoptions(threshold=sys.maxsize)."
        )
    if formula := _FORMULA.search(code):
        raise InputError(
            f"{place}, line {_line_at(code, formula.start())}: formulas are not evaluated. Write "
            "numbers such as 0.6+0.8i, as Mathematica's N[matrix, 16] gives them."
        )
    if nested := _NESTED.search(code):
        return _numbers(_rows_by_brackets(code, nested.start(), place), place)
    rows = _rows_by_lines(code)
    if (column := _named_parts(plain, rows, place)) is not None:
        return column
    matrix = _numbers(_without_labels(rows, place), place)
    _check_none_skipped(matrix, plain, code, place)
    return matrix


def _named_parts(plain: str, rows: list[_Row], place: str) -> NDArray[np.complex128] | None:
    """Return one column of numbers, if a header names their real and imaginary parts."""
    above = "\n".join(plain.split("\n")[: rows[0].line - 1]).strip(' ,;"\t\n') if rows else ""
    header = re.sub(r"\(\w*\)| part|#", "", above.rpartition("\n")[2])
    columns = complex_columns(split_cells(header))
    if not columns or any(len(cells) != len(rows[0].cells) for _, cells in rows):
        return None
    if not -min(columns) <= len(rows[0].cells) <= len(split_cells(header)) + 1:
        return None
    parts = _numbers([_Row(line, [cells[at] for at in columns]) for line, cells in rows], place)
    tell("real and imaginary columns")
    return parts[:, :1] + 1j * parts[:, 1:]


def _rows_by_brackets(code: str, start: int, place: str) -> list[_Row]:
    body = code[start:]
    if len(re.findall(r"[\[{]", body)) != len(re.findall(r"[\]}]", body)):
        raise InputError(f"{place} has brackets that do not match. Copy the whole matrix.")
    if re.match(r"(?:[\[{]\s*){3}", body):
        # JSON and C++ write a complex number as a list of its two parts.
        body = with_pairs_joined(_INNERMOST.sub(r"(\1)", body))
    rows, line, position = [], _line_at(code, start), 0
    for found in _INNERMOST.finditer(body):
        line, position = line + body.count("\n", position, found.start()), found.start()
        rows.append(_Row(line, split_cells(" ".join(found[1].split()))))
    # A remark after the matrix may hold brackets too.
    return [row for row in rows if any(parse_entry(cell) is not None for cell in row.cells)]


def _rows_by_lines(code: str) -> list[_Row]:
    """Return the rows after any title. A vector that numpy has wrapped becomes one row."""
    rows: list[_Row] = []
    for number, line in enumerate(code.split("\n"), start=1):
        # Drop a leading `A = np.array(` or the like, and a trailing `dtype=complex)`.
        line = re.sub(r"^\s*(?:\w+ *= *)?[\w.]*\(?(?=[\[{])|dtype ?=.*", "", line)
        for part in re.split(r"[\]};]", line) if re.search(r"[\[\]{}]", line) else [line]:
            if (cells := split_cells(part)) and (rows or not _is_title(cells)):
                rows.append(_Row(number, cells))
    cells = [cell for row in rows for cell in row.cells]
    if rows and code.count("[") == 1 == code.count("]") and ";" not in code:
        is_square = all(len(row.cells) == len(rows) for row in rows)
        if not is_square or "([" in code or all(cell.endswith("j") for cell in cells):
            return [_Row(rows[0].line, cells)]
    return rows


def _is_title(cells: list[str]) -> bool:
    numbers = sum(parse_entry(cell) is not None for cell in cells)
    is_words = parse_entry(cells[0]) is None and 2 * numbers <= len(cells)
    return is_words or bool(complex_columns(cells))  # Alone, "im" is Julia's imaginary unit.


def _without_labels(rows: list[_Row], place: str) -> list[_Row]:
    """Drop a header and an index such as pandas writes, if a square or a column is then left."""
    if asked(place, "no_header"):
        return rows
    for header, index in ((0, 0), (1, 0), (1, 1), (0, 1)):
        body = [_Row(line, cells[index:]) for line, cells in rows[header:]]
        if len(body) < 2 or len(body).bit_count() > 1:
            continue
        width = len(body[0].cells)
        if (
            (width in (1, len(body)) or (width == 2 and (header or index) and len(body) > 2))
            and (not header or _are_labels(rows[0].cells[-width:]))
            and (not header or width <= len(rows[0].cells) <= width + index)
            and (not index or _are_labels([cells[0] for _, cells in rows[header:]]))
        ):
            if header or index:
                tell("labels of rows or columns skipped", "no_header")
            return body
    # Under a header that is plainly one, an error should point at the row that is wrong.
    has_header = len(rows) > 2 and len(rows[0].cells) > 2 and _are_labels(rows[0].cells)
    return rows[1:] if has_header else rows


def _are_labels(cells: list[str]) -> bool:
    """Say whether cells are all words, or count up from 0 or 1, or count up in binary."""
    numbers, count = list(map(parse_entry, cells)), len(cells)
    binary = [int(f"{number:b}") for number in range(count)]
    return numbers in ([None] * count, [*range(count)], [*range(1, count + 1)], binary)


def _numbers(rows: list[_Row], place: str) -> NDArray[np.complex128]:
    if not rows:
        raise InputError(f"{place} holds no numbers. Write one row of the matrix on each line.")
    table, width = [], statistics.mode(len(row.cells) for row in rows)
    for line, cells in rows:
        entries = list(map(parse_entry, cells))
        if None in entries:
            raise InputError(
                f"{place}, line {line}: {cells[entries.index(None)][:40]!r} is not a number. "
                "Write entries such as 0.5, -1e-3 or 0.6+0.8i; formulas are not evaluated."
            )
        if len(cells) != width:
            raise InputError(
                f"{place}, line {line}: {len(cells)} entries, but other rows have {width}. "
                "Fill every cell, and use one separator, and a point for decimals."
            )
        table.append(entries)
    return np.array(table, dtype=complex)


def _check_none_skipped(matrix: NDArray[np.complex128], plain: str, code: str, place: str) -> None:
    """Explain a missing row, if a line with digits was taken for a title or a comment."""
    rows, columns = matrix.shape
    if rows >= columns or (rows == 1 and columns > 2):
        return
    read = {row.line for row in _rows_by_lines(code)}
    lines = enumerate(plain.split("\n"), start=1)
    if skipped := [at for at, line in lines if at not in read and re.search(r"\d", line)]:
        raise InputError(
            f"{place} has {rows} rows of {columns} entries, since line {skipped[-1]} "
            "was read as a title or a comment. If it is a row, write only numbers in it."
        )


def _line_at(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1
