"""A hash of all the source code that can shape a module's kernels.

Machine code has the constants that a kernel reads, and the kernels that it calls, built in. numba
watches only the kernel's own file, and would load stale code after a change in any other.

A constant does not know which module it came from, so we follow the import statements instead.
Only unindented ones count: a kernel cannot see what a function imports for itself.
"""

import functools
import hashlib
import re
from pathlib import Path

PACKAGE = Path(__file__).parents[1]
# Parsing each file in full would slow the start of every worker.
_IMPORT = re.compile(
    rb"^(?:from|import) dmg_dist\b([\w.]*)(?: import (\([^)]*\)|.*))?", flags=re.MULTILINE
)


def source_digest(file: Path, package: Path = PACKAGE) -> str:
    """Hash a file with every file of the package that it imports, directly or through others."""
    files = [file]
    for each in files:  # The list grows while we walk it.
        files += [found for found in _imported_files(each, package) if found not in files]
    return hashlib.sha256(b"\0".join(map(_source, files))).hexdigest()[:16]


@functools.cache
def _imported_files(file: Path, package: Path) -> list[Path]:
    found = []
    for module, names in _IMPORT.findall(_source(file)):
        place = package.joinpath(*module.decode().split("."))
        if not names or not place.is_dir():
            found.append(_file_at(place))
            continue
        # Each name that a package gives is a module of it, or else comes from its __init__.py.
        found += [
            _file_at(place / name.decode()) or _file_at(place)
            for name in re.findall(rb"\w+", names)
        ]
    return list(filter(None, dict.fromkeys(found)))


def _file_at(place: Path) -> Path | None:
    candidates = (place / "__init__.py", place.with_suffix(".py"))
    return next(filter(Path.is_file, candidates), None)


@functools.cache
def _source(file: Path) -> bytes:
    try:
        return file.read_bytes()
    except OSError:  # The kernel was typed at a prompt.
        return b""
