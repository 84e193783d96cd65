"""Removing the folders of compiled kernels that nothing has used for a long time.

Each change of a kernel's source starts a new folder. Other installed versions share the cache, so
a folder is judged only by when it was last used, and never by whether this version knows it.
"""

import fcntl
import re
import shutil
import time
from contextlib import suppress
from pathlib import Path

_DAY = 86_400
_UNUSED_SECONDS = 30 * _DAY
_FOLDER_NAME = re.compile(r"\w+-[0-9a-f]{8,}")


def note_use(folder: Path) -> None:
    """Mark a folder as used now, since many file systems do not record reading."""
    with suppress(OSError):
        (folder / "used").touch()


def remove_unused(root: Path) -> None:
    """Remove the unused folders of a cache, unless that was done within the last day."""
    with suppress(OSError):
        stamp, now = root / "pruned", time.time()
        if stamp.exists() and abs(now - stamp.stat().st_mtime) < _DAY:
            return
        stamp.touch()
        for folder in root.iterdir():
            if _FOLDER_NAME.fullmatch(folder.name) and not folder.is_symlink():
                with suppress(OSError):
                    _remove_if_unused(folder, now - _UNUSED_SECONDS)


def _remove_if_unused(folder: Path, since: float) -> None:
    files = [path.lstat() for path in folder.rglob("*") if not path.is_dir()]
    times = [max(file.st_mtime, file.st_atime) for file in files]
    if max([folder.stat().st_mtime, *times]) < since:
        with (folder / "lock").open("a") as lock:
            # This fails while a process compiles or loads there.
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            shutil.rmtree(folder)
