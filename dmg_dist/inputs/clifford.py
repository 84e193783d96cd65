"""Clifford gates as matrices and as stabilizer tableaus. Qubit 0 is the most significant bit."""

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import stim

# A gate on q qubits, of shape (2^q, 2^q), or a stack of such gates.
Matrix = NDArray[np.complex128]


def clifford_matrix(tableau: "stim.Tableau") -> Matrix:
    """Return a Clifford gate as a matrix in double precision, where stim gives only single."""
    return _in_double_precision(tableau.to_unitary_matrix(endian="big"))


def clifford_amplitudes(tableau: "stim.Tableau") -> NDArray[np.complex128]:
    """Return the state that a Clifford gate makes of |0...0>, in double precision."""
    return _in_double_precision(tableau.to_state_vector(endian="big"))


def clifford_distance(matrix: Matrix, tableau: "stim.Tableau") -> float:
    """Return the largest difference between the entries of two gates, up to a global phase."""
    clifford = clifford_matrix(tableau)
    overlap = np.vdot(clifford, matrix) / len(matrix)
    return float(np.abs(matrix - overlap * clifford).max())


def tableau_of(matrix: Matrix, tolerance: float) -> "stim.Tableau | None":
    """Return the Clifford gate whose entries are within `tolerance` of a unitary's, or None."""
    import stim

    try:
        tableau = stim.Tableau.from_unitary_matrix(matrix, endian="big")
    except ValueError:
        return None
    # stim rounds generously: it would take ZZ(0.78) for ZZ(pi/4).
    return tableau if clifford_distance(matrix, tableau) < tolerance else None


def _in_double_precision(rough: NDArray[np.complex64]) -> NDArray[np.complex128]:
    """Restore unit vectors whose entries are 0, or of one size with phases in eighths of a turn."""
    support = np.abs(rough) > np.abs(rough).max() / 2
    eighth_turns = np.rint(np.angle(rough.astype(complex)) * 4 / np.pi)
    terms = np.atleast_2d(support)[0].sum()
    return support * np.exp(0.25j * np.pi * eighth_turns) / math.sqrt(terms)
