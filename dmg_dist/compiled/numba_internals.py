"""Every use of a name that numba keeps private or does not document.

A new release of numba may change any of them. tests/compiled/test_numba_internals.py then fails,
with one test for each.
"""

import pickle
import zlib
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.compiler_lock import global_compiler_lock

# The option of `numba.njit` that turns off numba's runtime, and with it reference counting.
NO_REFERENCE_COUNTS: dict[str, Any] = {"_nrt": False}


def cache_in(dispatcher: Any, folder: Path) -> None:
    """Keep a function's machine code in this folder, or raise RuntimeError if it is unusable."""
    configured, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        dispatcher.enable_caching()
    finally:
        numba.config.CACHE_DIR = configured


def ignore_failed_saves(dispatcher: Any) -> None:
    """Let a cached function run even if its machine code cannot be written, as on a full disk."""
    save = dispatcher._cache.save_overload

    def save_if_possible(*compiled: Any) -> None:
        # Saving reads the index first, which may be torn where it cannot be replaced.
        with suppress(Exception):
            save(*compiled)

    dispatcher._cache.save_overload = save_if_possible


def recover_from_failed_loads(dispatcher: Any) -> None:
    """Compile a function anew if its cache is torn, as after a power cut, and replace the cache.

    Machine code is saved with a checksum, since a damaged piece would load and then crash.
    """
    cache = dispatcher._cache
    files = cache._cache_file
    load, read, write = cache.load_overload, files.load, files.save

    def write_with_checksum(key: object, code: object) -> None:
        content = files._dump(code)
        write(key, (zlib.crc32(content), content))

    def read_checked(key: object) -> Any:
        if (saved := read(key)) is None:
            return None
        checksum, content = saved
        return pickle.loads(content) if zlib.crc32(content) == checksum else None

    def load_if_intact(*signature_and_context: Any) -> Any:
        try:
            return load(*signature_and_context)
        except Exception:  # A torn pickle can raise almost anything.
            with suppress(OSError):
                cache.flush()
            return None

    cache.load_overload, files.load, files.save = load_if_intact, read_checked, write_with_checksum


def compile_within(dispatcher: Any, guard: Callable[[], AbstractContextManager[None]]) -> None:
    """Enter `guard()` whenever the function is compiled or loaded from its cache."""
    compile_signature = dispatcher.compile

    def guarded(signature: Any) -> Any:
        # Taking numba's own lock first keeps two threads from waiting for each other.
        with global_compiler_lock, guard():
            return compile_signature(signature)

    dispatcher.compile = guarded


def has_avx512(context: Any) -> bool:
    """Say whether numba's code generator, given its target context, may use AVX-512."""
    return "+avx512f" in context.codegen().magic_tuple()[2]
