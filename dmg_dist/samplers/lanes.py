"""The widths of the kernels' vectors, and arrays that suit them.

A vector is several numbers on which the CPU works at once, and a lane is the place of one of
them. `samplers.simd` has the operations. This module needs no numba, so cost models can use it.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

# A cache line holds this many 64-bit words or doubles, and this many single-precision numbers.
LANES, WIDE_LANES = 8, 16
_CACHE_LINE_BYTES = 64


def aligned_zeros(*shape: int, dtype: DTypeLike = np.uint64) -> NDArray[Any]:
    """Return zeros that start on a cache line, so that no vector straddles two lines."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.zeros(size + _CACHE_LINE_BYTES, dtype=np.uint8)
    start = -raw.ctypes.data % _CACHE_LINE_BYTES
    return raw[start : start + size].view(dtype).reshape(shape)
