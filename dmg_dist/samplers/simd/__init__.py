"""Vectors as values inside kernels: one instruction acts on all their lanes (SIMD).

The samplers' loops are too short, or read too many arrays, for the compiler to vectorise them by
itself. So a kernel loads a vector, computes with it as with a number, and stores it:

    @lean_kernel
    def add_twice(source, target):
        for at in range(0, source.size, LANES):
            store(target, at, load(target, at) + 2.0 * load(source, at))

These are LLVM's portable vectors: eight doubles become one register of AVX-512, two of AVX2 or
four of NEON. They exist only in compiled code, and Python cannot call these functions.
"""

# ruff: noqa: F401
from dmg_dist.samplers.simd.memory import get, load, load_wide, put, store
from dmg_dist.samplers.simd.operations import (
    converted,
    interleave,
    multiply_add,
    nonzero_lanes,
    splat,
    splat_wide,
    where,
)
from dmg_dist.samplers.simd.vector import Lanes
