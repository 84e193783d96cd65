"""The decorators that compile kernels, the functions that numba turns into machine code.

- `kernel` is the general one.
- `lean_kernel` is for a kernel that allocates no array. It keeps no reference counts, which
  would cost more than a short loop does.
- `inlined` is for a helper that only kernels call, and that allocates no array either. Its code is
  copied into each caller, so that its arguments and results stay in CPU registers.
"""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numba
from numba.extending import register_jitable

from dmg_dist.compiled.cache import enable_cache
from dmg_dist.compiled.numba_internals import NO_REFERENCE_COUNTS, has_avx512

__all__ = ["has_avx512", "inlined", "kernel", "lean_kernel"]


def kernel(function: Callable[..., Any] | None = None, **options: Any) -> Any:
    """Compile like `numba.njit`: without the GIL, and cached outside the installation."""
    if function is None:
        return partial(kernel, **options)
    dispatcher = numba.njit(**{"nogil": True, "error_model": "numpy", **options})(function)
    if not numba.config.DISABLE_JIT:
        enable_cache(dispatcher, Path(function.__code__.co_filename))
    return dispatcher


lean_kernel = kernel(**NO_REFERENCE_COUNTS)
inlined = register_jitable(**NO_REFERENCE_COUNTS, forceinline=True, error_model="numpy")
