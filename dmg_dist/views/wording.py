"""Numbers and labels for people to read."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from dmg_dist.records.row import Row, cell

# A label at this value goes without saying.
_DEFAULTS = {"dopant": "zz", "group": "O", "lazy": False, "symmetrised": False}
_DEFAULTS |= {"density": 0, "placement": "after", "floquet": False}
_SHOWN_WITHOUT_NAME = ("quantity", "protocol", "observable")


def shown(value: Any, digits: int = 6) -> str:
    """Return a value as short text, with a dash for a missing one."""
    if value is None:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return _short_exponent(f"{value:.{digits}g}")
    if isinstance(value, list):
        return f"[{', '.join(shown(item, 4) for item in value)}]"
    return printable(str(value))


def printable(text: str) -> str:
    """Replace control characters, so that a user's text cannot move the cursor or start a line."""
    return "".join(character if character.isprintable() else "?" for character in text)


def count(number: int | None) -> str:
    """Return a count in full, or to three digits once it is too long to read."""
    return shown(float(number), 3) if number and number >= 10**7 else shown(number)


def with_error(value: float | None, error: float | None) -> str:
    """Write the error in the last digits: 4.0484(31) is 4.0484 +- 0.0031."""
    if value is None or not error:
        return shown(value)
    leading = math.floor(math.log10(max(abs(value), error)))
    last = max(math.floor(math.log10(error)) - 1, leading - 8)
    power = 0 if -3 <= leading <= 5 and last <= 0 else leading
    digits = f"{value / 10.0**power:.{power - last}f}({max(1, round(error / 10.0**last))})"
    return f"{digits}e{power}" if power else digits


def shown_field(row: Row, name: str, digits: int = 6) -> str:
    """Show a field, from its logarithm if it is beyond the range of a double."""
    logarithm = cell(row, f"log10_{name}")
    if row.get(name) is None and logarithm is not None:
        return f"{10 ** (logarithm % 1):.{min(digits, 5)}g}e{math.floor(logarithm)}"
    return shown(row.get(name), digits)


def _label(name: str, value: Any) -> str:
    """Return a phrase for one label of a row, or an empty one if it has its default value."""
    if value is None or value == _DEFAULTS.get(name):
        return ""
    if name == "theta":
        return "" if math.isclose(value, math.pi / 4) else f"theta = {angle(value)}"
    if name == "method":
        return "exact" if value == "exact" else f"by {value}"
    if name == "fit":
        return f"{value} fit"
    if name in ("circuit", "circuit_name"):
        return f"circuit {shown(value)}"
    if name in _SHOWN_WITHOUT_NAME:
        return shown(value)
    return name if value is True else f"{name} = {shown(value)}"


def caption(row: Row, names: Iterable[str]) -> str:
    """Return the phrases for these labels of a row, joined by commas."""
    phrases = {name: _label(name, row.get(name)) for name in names}
    if phrases.get("circuit") or phrases.get("circuit_name"):
        phrases.pop("protocol", None)
    return ", ".join(filter(None, phrases.values()))


def angle(radians: float) -> str:
    """Return an angle as a simple fraction of pi if it is one."""
    turns = Fraction(radians / math.pi).limit_denominator(64)
    if not turns or not math.isclose(turns * math.pi, radians, rel_tol=1e-12):
        return shown(radians)
    factor = {1: "", -1: "-"}.get(turns.numerator, str(turns.numerator))
    return f"{factor}pi/{turns.denominator}".removesuffix("/1")


def _short_exponent(text: str) -> str:
    mantissa, _, exponent = text.partition("e")
    return f"{mantissa}e{int(exponent)}" if exponent else text
