"""Reading TOML files. Curly or missing quotes are mended where the meaning is clear."""

import re
import tomllib
from pathlib import Path
from typing import Any

from dmg_dist.errors import InputError
from dmg_dist.inputs.text import UNREADABLE, read_text, undo_typography

# A value such as pi/8 or 2h lacks only its quotes. One with a comma is ambiguous, and is refused.
_BARE_VALUE = re.compile(r"""(\s*[\w-]+\s*=)([^"'\[\]{}#,=]+)(#.*)?""")


def read_toml(path: Path | str, *, key: str = "file") -> dict[str, Any]:
    """Return a file's tables, or raise InputError with the line at fault."""
    text = read_text(Path(path), key=key)
    try:
        try:
            tables = tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            lines = undo_typography(text).split("\n")
            tables = tomllib.loads("\n".join(map(_add_missing_quotes, lines)))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{key}: {path} is not valid TOML: {_with_advice(error, text)}") from None
    if UNREADABLE in repr(tables):
        raise InputError(
            f"{key}: {path} is in a legacy code page, so a character outside its comments "
            "is ambiguous. Save it as UTF-8."
        )
    return tables


def _add_missing_quotes(line: str) -> str:
    bare = _BARE_VALUE.fullmatch(line)
    if not bare or not bare[2].strip():
        return line
    try:
        tomllib.loads(line)
    except tomllib.TOMLDecodeError:
        return f"{bare[1]} '{bare[2].strip()}'"
    return line


def _with_advice(error: Exception, text: str) -> str:
    """Return the parser's message with the line at fault and its likely fix."""
    place = re.search(r"at line (\d+)", str(error))
    if not place:
        return f"{error}."
    line = text.split("\n")[int(place[1]) - 1].strip()
    if "=" not in line:
        fix = "Write key = value, and start a title or comment with #."
    elif "\\" in line:
        fix = "Put a path with backslashes in single quotes."
    else:
        fix = "Give each key once, lists in [brackets] and decimals with a point."
    return f"{error}, in {line[:80]!r}. {fix}"
