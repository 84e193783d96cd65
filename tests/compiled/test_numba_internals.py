"""One test for each private name of numba that we use. A failure means that numba changed it."""

import os
import subprocess
import sys
from contextlib import contextmanager

import numba
import numpy as np
import pytest
from numba.core.caching import IndexDataCacheFile
from numba.core.compiler_lock import global_compiler_lock

from dmg_dist.compiled import numba_internals as internals

PRINT_AVX512 = """
from numba.core.registry import cpu_target
from dmg_dist.compiled import has_avx512
print(has_avx512(cpu_target.target_context))
"""


def doubled(x):
    return 2 * x


def cached(folder):
    dispatcher = numba.njit(doubled)
    internals.cache_in(dispatcher, folder)
    return dispatcher


def test_the_option_turns_reference_counts_off():
    def allocating():
        return np.zeros(3).sum()

    assert numba.njit(allocating)() == 0
    with pytest.raises(numba.TypingError, match="zeros"):
        numba.njit(**internals.NO_REFERENCE_COUNTS)(allocating)()


def test_code_is_cached_in_the_given_folder(tmp_path):
    configured = numba.config.CACHE_DIR
    assert cached(tmp_path)(2) == 4
    assert list(tmp_path.rglob("*.nbc"))
    again = cached(tmp_path)
    assert (again(2), again.stats.cache_hits.total()) == (4, 1)
    assert configured == numba.config.CACHE_DIR


def test_a_full_disk_is_ignored(tmp_path, monkeypatch):
    def full_disk(*_):
        raise OSError("No space left on device")

    monkeypatch.setattr(IndexDataCacheFile, "save", full_disk)
    with pytest.raises(OSError, match="No space"):
        cached(tmp_path)(2)
    tolerant = cached(tmp_path)
    internals.ignore_failed_saves(tolerant)
    assert tolerant(2) == 4


@pytest.mark.parametrize("from_a_kernel", [False, True])
def test_compiling_happens_within_the_guard(from_a_kernel):
    dispatcher, seen = numba.njit(doubled), []

    @contextmanager
    def guard():
        seen.append((global_compiler_lock.is_locked(), len(dispatcher.signatures)))
        yield
        seen.append((global_compiler_lock.is_locked(), len(dispatcher.signatures)))

    internals.compile_within(dispatcher, guard)
    call = numba.njit(lambda x: dispatcher(x)) if from_a_kernel else dispatcher
    assert call(2.0) == 4
    assert seen[:2] == [(True, 0), (True, 1)]


@pytest.mark.parametrize(("features", "expected"), [("+avx512f", "True"), ("-avx512f", "False")])
def test_avx512_is_read_from_the_target(features, expected):
    env = os.environ | {"NUMBA_CPU_FEATURES": features}
    printed = subprocess.check_output([sys.executable, "-c", PRINT_AVX512], env=env, text=True)
    assert printed.strip() == expected
