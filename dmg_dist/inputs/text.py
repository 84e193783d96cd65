"""Reading a user's file as bytes or as text, in whichever encoding it was saved."""

import codecs
import contextlib
import os
import re
from pathlib import Path

from dmg_dist.errors import InputError

# Stands for a character that could not be decoded.
UNREADABLE = "\ufffd"

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Quotes, dashes and the no-break space are the same bytes in every Windows code page. Any other
# byte above 127 could be several letters, so it is kept as unreadable: harmless in a comment.
_WINDOWS_BYTES = {
    byte: bytes([byte]).decode("cp1252") if byte in b"\x91\x92\x93\x94\x96\xa0" else UNREADABLE
    for byte in range(128, 256)
}
_TYPOGRAPHY = {
    **dict.fromkeys(map(ord, "\u00a0\u2007\u2009\u202f\u3000"), " "),
    **dict.fromkeys(map(ord, "\u2212\u2013"), "-"),
    **dict.fromkeys(map(ord, "\u201c\u201d\u201e"), '"'),
    **dict.fromkeys(map(ord, "\u2018\u2019"), "'"),
    **dict.fromkeys(map(ord, "\ufeff\u200b\x1a"), ""),
}


def user_path(value: object, key: str, folder: Path) -> Path:
    """Return the path that a user wrote, on any system. A relative one starts in `folder`."""
    if not isinstance(value, str | Path) or len(str(value)) > 255 * 16 or "\x00" in str(value):
        raise InputError(f"{key}: {repr(value)[:60]} is not the path of a file.")
    written = str(value).strip().replace("\\", "/")
    return Path.home() / written[2:] if written.startswith("~/") else folder / written


def is_unknown_word(value: str | Path, path: Path) -> bool:
    """Say whether a value is likelier a misspelt name than the `path` that it would stand for.

    Such a value has neither a folder nor a suffix, and is not the name of a file.
    """
    is_bare = not path.suffix and not re.search(r"[/\\]", str(value))
    return is_bare and not is_file(path)


def is_file(path: Path) -> bool:
    """Say whether a path is a regular file. `Path.is_file` raises an error for a long name."""
    return os.path.isfile(path)  # noqa: PTH113


def read_bytes(path: Path, *, key: str, limit: int) -> bytes:
    """Return a file of at most `limit` bytes, or raise an InputError that names `key`."""
    try:
        # Opening a named pipe would wait for ever.
        if path.exists() and not path.is_file():
            raise InputError(f"{key}: {path} is not a regular file.")
        with path.open("rb") as file:
            content = file.read(min(limit, path.stat().st_size) + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{key}: cannot read {path}: {cause}.") from None
    if len(content) > limit:
        raise InputError(f"{key}: {path} is larger than the limit of {limit >> 20} MiB.")
    return content


def read_text(path: Path, *, key: str, limit: int = 1 << 20) -> str:
    """Return a file's text with Unix line ends, whichever way an editor saved it."""
    text = _decode(read_bytes(path, key=key, limit=limit))
    if "\x00" in text:
        raise InputError(f"{key}: {path} is not a text file. Save it as plain UTF-8 text.")
    return re.sub("\r+\n|\r", "\n", text).strip("\ufeff\x1a")


def start_of_text(path: Path) -> str:
    """Return the first few pages of a file, to tell its format by; nothing if it is unreadable."""
    with contextlib.suppress(OSError, ValueError):
        if path.is_file():
            with path.open("rb") as file:
                return _decode(file.read(1 << 14))
    return ""


def undo_typography(text: str) -> str:
    """Replace a word processor's quotes, dashes and spaces by their ASCII forms."""
    return text.translate(_TYPOGRAPHY)


def _decode(content: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return content.decode(encoding, errors="replace")
    # UTF-16 without a mark shows itself by a zero in every other byte.
    for encoding, high_bytes in (("utf-16-le", content[1::2]), ("utf-16-be", content[::2])):
        if 2 * high_bytes.count(0) > len(high_bytes):
            return content.decode(encoding, errors="replace")
    content = content.removeprefix(codecs.BOM_UTF8)
    try:
        return content.decode()
    except UnicodeDecodeError:
        return content.decode("latin-1").translate(_WINDOWS_BYTES)
