"""The part of a two-copy operator that no circuit changes.

An operator sum_P x_P P (x) P on two copies is the vector x over Pauli strings. The Haar twirl,
Eq. (7), averages x over each of four classes: the identity, the parity Z...Z, the other strings
that commute with the parity (even ones), and those that do not (odd ones).
"""

import math

import numpy as np
from numpy.typing import NDArray

from dmg_dist.job.quantities import UNITARY
from dmg_dist.job.quantities.base import Quantity
from dmg_dist.numerics.arrays import Floats

# Which Majoranas each monomial contains, as [monomial, Majorana].
Monomials = NDArray[np.bool_]

# One qubit's factor, over I, X, Y, Z, of four unit vectors f that span the classes: the identity,
# the parity, all strings, and all strings with the sign of their class.
HAAR_FACTORS = np.array([[1, 0, 0, 0], [0, 0, 0, 1], [0.5, 0.5, 0.5, 0.5], [0.5, -0.5, -0.5, 0.5]])
# One qubit's factor of the strings of I and Z: the vacuum, and also what a measurement sees.
VACUUM = np.array([1.0, 0, 0, 1])


def twirl_coefficients(n: int) -> Floats:
    """Return C such that the Haar twirl is the projector sum_ij C_ij f_i f_j^T, for n >= 2."""
    tiny = math.ldexp(1, 1 - n)
    even = np.array([-tiny, -tiny, 1, 1])
    odd = np.array([0, 0, 1, -1])
    return (
        np.diag([1.0, 1, 0, 0]) + np.outer(even, even) / (2 - 2 * tiny**2) + np.outer(odd, odd) / 2
    )


def haar_norm(quantity: Quantity, n: int) -> float:
    """Return the squared norm of the Haar twirl for unitaries, or of its image of a state."""
    return 4.0 if quantity == UNITARY else 4 / (1 + math.ldexp(1, 1 - n))
