"""A disk cache of compiled kernels that many workers can safely share."""

import fcntl
import functools
import hashlib
import os
import stat
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from types import ModuleType
from typing import Any

from dmg_dist.compiled.numba_internals import (
    cache_in,
    compile_within,
    ignore_failed_saves,
    recover_from_failed_loads,
)

_compiling = threading.local()


def enable_cache(dispatcher: Any, module_name: str) -> None:
    """Cache a kernel of the named module. Without a usable folder, each process compiles it."""
    if (root := _cache_root()) is None:
        return
    folder = root / _source_digest(module_name)
    with suppress(RuntimeError):
        cache_in(dispatcher, folder)
        ignore_failed_saves(dispatcher)
        recover_from_failed_loads(dispatcher)
        compile_within(dispatcher, lambda: _one_process_at_a_time(folder))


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
def _source_digest(module_name: str) -> str:
    """Hash a module's source with that of the modules it imports from.

    numba looks only at a kernel's own file, and would miss a change in a kernel that it calls.
    """
    module = sys.modules[module_name]
    digest = hashlib.sha256(module_name.encode())
    with suppress(OSError, AttributeError, TypeError):
        digest.update(Path(module.__file__).read_bytes())  # type: ignore[arg-type]
    origins = {
        item.__name__ if isinstance(item, ModuleType) else getattr(item, "__module__", None)
        for item in vars(module).values()
    }
    for origin in sorted(map(str, origins - {module_name})):
        if origin.startswith("dmg_dist."):
            digest.update(_source_digest(origin).encode())
    return digest.hexdigest()[:16]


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
