"""The former names of the vector layer, until the Clifford kernels import `samplers.simd`."""

from dmg_dist.compiled import inlined
from dmg_dist.compiled import lean_kernel as leaf
from dmg_dist.samplers.lanes import LANES
from dmg_dist.samplers.lanes import aligned_zeros as aligned_words
from dmg_dist.samplers.simd import get, load, nonzero_lanes, put, splat, store, where

__all__ = [
    *("LANES", "aligned_words", "get", "inlined", "leaf", "load", "nonzero_lanes", "put"),
    *("splat", "store", "where"),
]
