"""A disk cache of compiled kernels that many workers can safely share."""

import fcntl
import functools
import os
import stat
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from dmg_dist.compiled.digest import source_digest
from dmg_dist.compiled.numba_internals import (
    cache_in,
    compile_within,
    ignore_failed_saves,
    recover_from_failed_loads,
)
from dmg_dist.compiled.pruning import note_use, remove_unused

_compiling = threading.local()


def enable_cache(dispatcher: Any, file: Path) -> None:
    """Cache a kernel that this file defines. Without a usable folder, each process compiles it."""
    if (root := _cache_root()) is None:
        return
    folder = root / _folder_name(file)
    with suppress(RuntimeError):
        cache_in(dispatcher, folder)
        ignore_failed_saves(dispatcher)
        recover_from_failed_loads(dispatcher)
        compile_within(dispatcher, lambda: _one_process_at_a_time(folder))
    note_use(folder)
    remove_unused(root)


@contextmanager
def _one_process_at_a_time(folder: Path) -> Iterator[None]:
    """Let one worker fill a cold cache while the others wait: numba's index is not atomic."""
    held = vars(_compiling).setdefault("folders", set())
    with ExitStack() as stack:
        if folder not in held:
            held.add(folder)
            stack.callback(held.discard, folder)
            # Some cluster file systems have no locks.
            with suppress(OSError):
                fcntl.flock(stack.enter_context((folder / "lock").open("w")), fcntl.LOCK_EX)
        yield


@functools.cache
def _folder_name(file: Path) -> str:
    return f"{file.stem}-{source_digest(file)}"


@functools.cache
def _cache_root() -> Path | None:
    """Return the first usable folder. The cache holds code, so only its owner may write it."""
    home_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    candidates = [
        Path(os.environ.get("NUMBA_CACHE_DIR") or home_cache) / "dmg-dist",
        Path(tempfile.gettempdir()) / f"dmg-dist-{os.getuid()}",
    ]
    for folder in candidates:
        with suppress(OSError):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            details = folder.lstat()
            if details.st_uid == os.getuid() and not details.st_mode & stat.S_IWOTH:
                tempfile.TemporaryFile(dir=folder).close()
                return folder
    return None
