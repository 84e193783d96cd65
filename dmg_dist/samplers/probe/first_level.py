"""A control variate for four copies: the part of each block's trace that the first level makes up.

The 1,152 slowest modes are the first excited modes of two copies, multiplied by signed
permutations. Their rates are known at every n, but the blocks hold unequal numbers of them. Late,
when little else is left, the choice of a block would therefore be a draw's largest noise.
"""

import functools
import math

import numpy as np

from dmg_dist.numerics.arrays import Floats
from dmg_dist.theory.global_.recoupling import SymmetryBlock, rates_by_block
from dmg_dist.theory.global_.three_copy import first_level_rates, log_moduli

# Symmetry fixes how many of the modes a block holds, so one small size gives that for all sizes.
_COUNTING_QUBITS = 8


@functools.cache
def first_level_counts() -> dict[SymmetryBlock, Floats]:
    """Return how many modes each block has at each of the four `first_level_rates`."""
    wanted = first_level_rates(_COUNTING_QUBITS)
    # Two of the four rates are equal, and share their modes.
    repeats = np.isclose(wanted[:, None], wanted, rtol=1e-9).sum(axis=0)
    return {
        block: np.isclose(rates[:, None], wanted, rtol=1e-9).sum(axis=0) / repeats
        for block, rates in rates_by_block(_COUNTING_QUBITS, 4, math.pi / 4).items()
    }


def first_level_powers(n: int, strength: float, t: int) -> Floats:
    """Return the four eigenvalues of C^(2t) over the largest, for a dopant of this strength."""
    logs = log_moduli(first_level_rates(n), strength)
    return np.exp(2 * t * np.maximum(logs - logs[0], -1e3))
