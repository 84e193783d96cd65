"""The samplers as a CPU with AVX2 would run them, which most laptops and many clusters have.

The CPU stays the same. numba, numpy and OpenBLAS are told to use no instruction newer than AVX2.
"""

import functools
import os
import platform
import subprocess
import sys
from collections.abc import Callable, Iterator
from unittest import mock

from benchmarks.harness import Figure

_ENVIRONMENT = {
    "NUMBA_CPU_NAME": "haswell",
    "NUMBA_CPU_FEATURES": "+avx2,+fma,+bmi,+bmi2,+popcnt,+lzcnt",
    "NPY_DISABLE_CPU_FEATURES": "X86_V4 AVX512_ICL AVX512_SPR",
    "OPENBLAS_CORETYPE": "Haswell",
}
_PRINT_ASSEMBLY = """
from dmg_dist.samplers.clifford.bit_matrix import reset
import numba
fresh = numba.njit("void(u8[:, ::1], i8)")(reset.py_func)
print(fresh.inspect_asm(fresh.signatures[0]))
"""


def with_avx2(name: str, unit: str, usual: float, timed: Callable[[], float]) -> Iterator[Figure]:
    """Repeat a timing, which must start processes of its own, and compare it with the usual one."""
    if platform.machine() != "x86_64":
        return
    with mock.patch.dict(os.environ, _ENVIRONMENT):
        _require_narrow_registers()
        found = timed()
    yield Figure(f"{name}, with AVX2", found, unit)
    yield Figure("  AVX2 over this CPU's own instructions", found / usual, "x")


@functools.cache
def _require_narrow_registers() -> None:
    assembly = subprocess.check_output([sys.executable, "-c", _PRINT_ASSEMBLY], text=True)
    if "%ymm" not in assembly or "%zmm" in assembly:
        raise AssertionError("numba did not compile for AVX2")
