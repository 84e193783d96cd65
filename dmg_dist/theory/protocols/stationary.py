"""The part of a two-copy operator that no circuit changes.

An operator sum_P x_P P (x) P on two copies is the vector x over Pauli strings. The Haar twirl
averages x over each of four classes: the identity, the parity Z...Z, the other even strings and
the odd ones.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

# One qubit's factor, over I, X, Y, Z, of four unit vectors f that span the classes: the identity,
# the parity, all strings, and all strings with the sign of their class.
FACTORS = np.array([[1, 0, 0, 0], [0, 0, 0, 1], [0.5, 0.5, 0.5, 0.5], [0.5, -0.5, -0.5, 0.5]])
# The strings of I and Z: the vacuum, and also what a measurement sees.
DIAGONAL = np.array([1.0, 0, 0, 1])


def twirl_coefficients(n: int) -> Array:
    """Return C such that the Haar twirl is the projector sum_ij C_ij f_i f_j^T, for n >= 2."""
    tiny = math.ldexp(1, 1 - n)
    even = np.array([-tiny, -tiny, 1, 1])
    odd = np.array([0, 0, 1, -1])
    return (
        np.diag([1.0, 1, 0, 0]) + np.outer(even, even) / (2 - 2 * tiny**2) + np.outer(odd, odd) / 2
    )


def haar_norm(quantity: str, n: int) -> float:
    """Return the squared norm of the Haar twirl ("unitary"), or of its image of the vacuum."""
    return 4.0 if quantity == "unitary" else 4 / (1 + math.ldexp(1, 1 - n))


def rescaled(array: Any) -> tuple[Array, int]:
    """Divide by a power of two so that nothing overflows or underflows; return that power too."""
    _, exponent = math.frexp(max(array.max(initial=0), -array.min(initial=0)))
    return np.ldexp(array, -exponent), exponent
