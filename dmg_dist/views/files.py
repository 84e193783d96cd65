"""Writing the files that a user asks for, such as a figure or a report."""

import os
from collections.abc import Sequence
from pathlib import Path

from dmg_dist.errors import InputError


def check_output_path(path: str | os.PathLike[str], suffixes: Sequence[str]) -> None:
    """Refuse a name that cannot work, before anything is computed for it."""
    file = Path(path).expanduser()
    if file.suffix.lower() not in suffixes:
        raise InputError(f"output: {file.name!r} must end in {' or '.join(suffixes)}.")
    if not file.parent.is_dir():
        raise InputError(f"output: there is no folder {file.parent}. Create it first.")


def write_output(path: str | os.PathLike[str], content: bytes) -> None:
    """Replace a file whole, so that a failure leaves the old one."""
    file = Path(path).expanduser()
    draft = file.with_name(f".{os.getpid()}.draft")
    try:
        draft.write_bytes(content)
        draft.replace(file)
    except OSError as error:
        if draft.exists():
            draft.unlink()
        raise InputError(f"output: cannot write {file}: {error.strerror}.") from None
