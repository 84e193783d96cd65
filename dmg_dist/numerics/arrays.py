"""The array types of the exact solvers, and sums of numbers that are held as logarithms."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
# Real or complex, such as the eigenvalues of a matrix that need not be symmetric.
Numbers = NDArray[np.inexact]


def log_sum(logs: Floats) -> Floats:
    """Return ln sum exp over the last axis; scipy's takes longer to import than most jobs run."""
    top = logs.max(axis=-1, initial=-1e300)
    with np.errstate(divide="ignore"):
        return top + np.log(np.exp(logs - top[..., None]).sum(axis=-1))
