"""The numba decorator for every kernel, with a disk cache that is safe to share."""

import fcntl
import functools
import hashlib
import os
import stat
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from types import ModuleType
from typing import Any

import numba
from numba.core.compiler_lock import global_compiler_lock

_compiling = threading.local()


def kernel(function: Callable[..., Any] | None = None, **options: Any) -> Any:
    """Compile like `numba.njit`: without the GIL, and cached outside the installation."""
    if function is None:
        return functools.partial(kernel, **options)
    dispatcher = numba.njit(**{"nogil": True, "error_model": "numpy", **options})(function)
    root = _cache_root()
    if root is not None and not numba.config.DISABLE_JIT:
        _enable_cache(dispatcher, root / _source_digest(function.__module__))
    return dispatcher


def _enable_cache(dispatcher: Any, folder: Path) -> None:
    configured, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        dispatcher.enable_caching()
    except RuntimeError:
        return
    finally:
        numba.config.CACHE_DIR = configured
    compile_signature, save = dispatcher.compile, dispatcher._cache.save_overload

    def compile_alone(signature: Any) -> Any:
        with global_compiler_lock, _one_process_at_a_time(folder):
            return compile_signature(signature)

    def save_if_possible(*compiled: Any) -> None:
        # A full disk costs the next process a compilation; it is no reason to fail.
        with suppress(OSError):
            save(*compiled)

    dispatcher.compile = compile_alone
    dispatcher._cache.save_overload = save_if_possible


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
    """Hash a module with those it imports from; numba alone misses a changed callee."""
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
