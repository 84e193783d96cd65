"""The complex numbers in one row of text, in the notations of many programs."""

import re

from dmg_dist.inputs.values import NUMBER

# numpy prints a real and an imaginary part for every entry, and may put spaces between them.
_NUMPY_ENTRY = re.compile(r"(?<!\S)(-?\d+\.\d*(?:e[+-]\d+)?) *([+-]\d+\.\d*(?:e[+-]\d+)?j)")
_PAIR = re.compile(rf"\( *([+-]?{NUMBER}) *[,;\t] *([+-]?)({NUMBER}) *\)")


def with_pairs_joined(text: str) -> str:
    """Rewrite each (re,im), as C++, Fortran and Octave print it, as (re+imj)."""
    return _PAIR.sub(lambda pair: f"({pair[1]}{pair[2] or '+'}{pair[3]}j)", text)


def complex_columns(names: list[str]) -> tuple[int, int] | None:
    """Return the columns that a header names as real and imaginary parts, counted from the end."""
    found = [
        [at - len(names) for at, name in enumerate(names) if re.search(part, name.lower())]
        for part in (r"(?<![a-z])re(?:al)?(?![a-z])", r"(?<![a-z])im(?:ag|aginary)?(?![a-z])")
    ]
    is_clear = len(found[0]) == len(found[1]) == 1 and found[0] != found[1]
    return (found[0][0], found[1][0]) if is_clear else None


def split_cells(row: str) -> list[str]:
    """Split a row into the texts of its entries, at whichever separator it uses."""
    row = re.sub(" +", " ", re.sub(r"[\[{()]", " ", row))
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


def parse_entry(cell: str) -> complex | None:
    """Read a complex number written with i, j, I or im; return None if it is not a number."""
    # The row is already split, so a comma left in a cell is a decimal comma.
    spelled = re.sub(r" ?([+-]) ?", r"\1", cell).replace(",", ".").replace("*^", "e")
    spelled = spelled.replace("+-", "-")  # MATLAB's writematrix puts both signs.
    try:
        return complex(re.sub(r" ?\*? ?(?:im|i|j)(?=$|[+-])", "j", spelled))
    except ValueError:
        return None
