"""How precisely a user's numbers fix a gate, judged by the digits that they were written with.

A gate's precision bounds the distance between its columns and those of the gate that was meant,
as a root mean square over the columns. It is 0 for a gate that is exact to double precision.
"""

import math
import numbers
from collections.abc import Iterable
from decimal import Decimal

import numpy as np

from dmg_dist.inputs.clifford import Matrix

# A matrix saved with six digits is this near to a unitary. Nothing coarser is accepted.
INPUT_TOLERANCE = 1e-5
_LEAST_DECIMALS = 6
# A number with fewer digits than this, such as 0.5 or 0.125, is taken to be meant exactly.
_DIGITS_OF_A_ROUNDED_NUMBER = 5
_DOUBLE_ROUNDING = 1e-14
_SINGLE_ROUNDING = 2.0**-24


def matrix_precision(matrix: Matrix) -> float:
    """Return the precision of a nearly unitary matrix, from its digits and from its defect."""
    defect = matrix.conj().T @ matrix - np.eye(len(matrix))
    if np.abs(defect).max() <= _DOUBLE_ROUNDING:
        return 0.0
    parts = np.unique(np.abs([matrix.real, matrix.imag]))
    # A format that counts significant digits gives the small entries more decimals.
    decimals = max((_decimals(part) for part in parts if part >= 0.1), default=0)
    if decimals < _DIGITS_OF_A_ROUNDED_NUMBER:
        decimals = max(map(_decimals, parts))
    rounding = 0.5 * 10.0 ** -max(decimals, _LEAST_DECIMALS)
    if (parts.astype(np.float32) == parts).all():
        rounding = max(rounding, _SINGLE_ROUNDING)
    # Errors of unknown origin are about as large as the part of them that breaks unitarity.
    root = math.sqrt(len(matrix))
    return max(rounding * root, 2 * float(np.linalg.norm(defect)) / root)


def angle_precision(angle: float) -> float:
    """Return how far an angle may be from the one that was meant: 1e-6 for 1.570796."""
    if not math.isfinite(angle):
        return 0.0
    digits = len(Decimal(repr(float(angle))).normalize().as_tuple().digits)
    eighth_turns = round(angle / (math.pi / 4))
    is_special = eighth_turns and abs(angle - eighth_turns * math.pi / 4) < INPUT_TOLERANCE
    if digits < _DIGITS_OF_A_ROUNDED_NUMBER and not is_special:
        return 0.0
    # A whole unit of the last digit, since people cut digits off as often as they round them.
    rounding = min(10.0 ** -_decimals(angle), INPUT_TOLERANCE)
    return rounding if rounding > _DOUBLE_ROUNDING else 0.0


def parameters_precision(parameters: Iterable[object]) -> float:
    """Return the precision of a gate with these parameters, counting those that are angles."""
    return sum(angle_precision(float(p)) for p in parameters if isinstance(p, numbers.Real))


def _decimals(number: float) -> int:
    # Rounding by arithmetic, as numpy does it, may leave the last bit of a double wrong.
    return -int(Decimal(f"{number:.15g}").normalize().as_tuple().exponent)
