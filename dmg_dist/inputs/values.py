"""Parsers of single values and lists, as users type them in files, flags and Python.

Each parser takes the value and the name of its key, and raises an InputError that names the key.
"""

import difflib
import math
import numbers
import re
import unicodedata
from collections.abc import Callable, Iterable
from datetime import time, timedelta
from decimal import Decimal, InvalidOperation
from typing import NoReturn, TypeVar

from dmg_dist.errors import InputError
from dmg_dist.inputs.text import undo_typography

T = TypeVar("T")
# Takes a value as the user wrote it and the name of its key, and returns the checked value.
Parser = Callable[[object, str], T]

MAX_LIST_LENGTH = 100_000

# The pattern of a real number without a sign, in lower case.
NUMBER = r"(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?"
_ANGLE = re.compile(rf"([+-])?(?:({NUMBER})(?:/({NUMBER}))?\*?)?pi(?:/({NUMBER}))?")
_SPAN = re.compile(rf"({NUMBER})(d(?:ays?)?|h(?:ours?|rs?)?|m(?:in(?:ute)?s?)?|s(?:ec(?:ond)?s?)?)")
_SECONDS = {"d": 86400, "h": 3600, "m": 60, "s": 1}


def refuse(key: str, value: object, wanted: str) -> NoReturn:
    """Raise an InputError which says that the key's value is not what is `wanted`."""
    if isinstance(value, numbers.Real | Decimal):
        shown = "a huge number" if isinstance(value, int) and abs(value) > 10**60 else str(value)
    else:
        shown = repr(value)
    raise InputError(f"{key}: {shown[:60]} is not {wanted}.")


def suggest(word: str, known: Iterable[str]) -> str:
    """Return a sentence with the nearest known word, or with all of them."""
    known = list(known)
    nearest = difflib.get_close_matches(word[:100].lower(), known, n=1)
    return f"Did you mean {nearest[0]}?" if nearest else f"Choose from {', '.join(known)}."


def tidy(value: object) -> str:
    """Return text in lower case, without typography or surrounding space."""
    return undo_typography(str(value)).strip().lower()


def parse_choice(value: object, key: str, known: Iterable[str]) -> str:
    """Return the known name that a value spells, in any case and with spaces or - for _."""
    spelling = {choice.lower(): choice for choice in known}
    word = re.sub(r"[ -]", "_", tidy(value))
    if word not in spelling:
        hint = suggest(word, spelling.values())
        raise InputError(f"{key}: {str(value)[:60]!r} is unknown. {hint}")
    return spelling[word]


def parse_flag(value: object, key: str) -> bool:
    """Read true or false, also written as yes or no, on or off, and 1 or 0."""
    word = tidy(value)
    if word not in ("true", "yes", "on", "1", "false", "no", "off", "0"):
        refuse(key, value, "true or false")
    return word in ("true", "yes", "on", "1")


def parse_number(value: object, key: str, low: float = -math.inf, high: float = math.inf) -> float:
    """Read a finite real number from `low` to `high`, both included."""
    number = float(_decimal(value, key))
    if not low <= number <= high:
        refuse(key, value, f"a number from {low:g} to {high:g}")
    return number


def parse_fraction(value: object, key: str) -> float:
    """Read a number strictly between 0 and 1, or a percentage."""
    percent = isinstance(value, str) and tidy(value).endswith("%")
    number = float(_decimal(tidy(value)[:-1], key) / 100 if percent else _decimal(value, key))
    if not 0 < number < 1:
        refuse(key, value, "between 0 and 1. Write 0.01 or 1% for one percent")
    return number


def parse_integer(value: object, key: str, low: int, high: int) -> int:
    """Read a whole number from `low` to `high`, both included. It may be written as 1e6."""
    number = _decimal(value, key)
    if not low <= number <= high or number != int(number):
        refuse(key, value, f"a whole number from {low} to {high:,}")
    return int(number)


def parse_angle(value: object, key: str) -> float:
    """Read radians: a number, or a multiple of pi such as 3pi/8."""
    if not isinstance(value, str):
        return parse_number(value, key)
    text = re.sub(r"\s*([*/]|pi)\s*", r"\1", tidy(value).replace("\u03c0", "pi")[:200])
    if re.fullmatch(rf"[+-]?{NUMBER}", text):
        return parse_number(text, key)
    if angle := _ANGLE.fullmatch(text):
        factor, before, after = (parse_number(part or 1, key) for part in angle.groups()[1:])
        if before * after:
            radians = factor * math.pi / (before * after)
            return parse_number(-radians if angle[1] == "-" else radians, key)
    refuse(key, value, 'an angle in radians, such as 0.3 or "pi/8"')


def parse_duration(value: object, key: str) -> float:
    """Read seconds: a number, a span such as 1h30m, or [days-]hours:minutes:seconds."""
    if isinstance(value, timedelta):
        value = value.total_seconds()
    text = tidy(value)[:200].replace(" ", "") if isinstance(value, str | time) else None
    if text is None or re.fullmatch(NUMBER, text):
        seconds = parse_number(value, key)
    elif clock := re.fullmatch(r"(?:(\d+)-)?(\d+):(\d\d):(\d\d)", text):
        parts = zip(clock.groups(), _SECONDS.values(), strict=True)
        seconds = sum(int(part or 0) * unit for part, unit in parts)
    elif _SPAN.sub("", text):
        seconds = 0
    else:
        seconds = sum(float(amount) * _SECONDS[unit[0]] for amount, unit in _SPAN.findall(text))
    if not 0 < seconds < math.inf:
        refuse(key, value, 'a positive duration, such as 90, "10m", "1h30m" or "01:30:00"')
    return float(seconds)


def parse_list(value: object, key: str, parse: Parser[T]) -> tuple[T, ...]:
    """Read one value, a list, or inclusive ranges start:stop[:step]. Repeats are dropped."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, str):
        if re.search(r"\d,0\d", value):
            refuse(key, value, "clear: a comma separates values, not decimals or thousands")
        parts = re.split("[,;]", tidy(value).strip("[]"))
        entries: Iterable[object] = [part for part in parts if part.strip()]
    else:
        entries = value if isinstance(value, Iterable) and not isinstance(value, dict) else [value]
    values: list[object] = []
    for entry in entries:
        values += _range(entry, key, parse) if isinstance(entry, str) and ":" in entry else [entry]
        if len(values) > MAX_LIST_LENGTH:
            raise InputError(f"{key}: more than {MAX_LIST_LENGTH:,} values. Give fewer.")
    if not values:
        raise InputError(f"{key}: the list is empty. Give at least one value.")
    return tuple(dict.fromkeys(parse(entry, key) for entry in values))


def _range(text: str, key: str, parse: Parser[object]) -> list[Decimal]:
    """Expand start:stop[:step] in decimals, so that 0:1:0.1 holds exactly 0.3 and ends on 1."""
    reader = parse_angle if parse is parse_angle else _decimal
    bounds = [Decimal(str(reader(part, key))) for part in text.split(":")]
    start, stop, step = [*bounds, Decimal(1)][:3]
    if len(bounds) > 3 or step <= 0 or stop < start:
        refuse(key, text, "a range start:stop:step with start <= stop and a positive step")
    steps = (stop - start) / step + Decimal("1e-9")
    if steps >= MAX_LIST_LENGTH:
        raise InputError(f"{key}: {text} has over {MAX_LIST_LENGTH:,} values. Use a larger step.")
    return [start + index * step for index in range(int(steps) + 1)]


def _decimal(value: object, key: str) -> Decimal:
    """Read a finite number within the range of a double, without rounding it."""
    try:
        if isinstance(value, str):
            # Only full-width characters are normalised, or 10 with a superscript 6 would be 106.
            digits = "".join(_half_width(character) for character in tidy(value)[:200])
            number = Decimal(digits) if len(value) <= 200 else None
        elif isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool):
            number = Decimal(str(value))
        else:
            number = None
    except (InvalidOperation, ValueError):
        number = None
    if number is None or not number.is_finite() or abs(number.adjusted()) > 307:
        refuse(key, value, "a number, such as 16, 0.25 or 1e6")
    return number


def _half_width(character: str) -> str:
    is_wide = unicodedata.east_asian_width(character) == "F"
    return unicodedata.normalize("NFKC", character) if is_wide else character
