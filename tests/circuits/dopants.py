"""Dopants without the symmetries of the named ones."""

import numpy as np
import stim
from scipy.stats import unitary_group

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.inputs.clifford import clifford_matrix

WIDE_CLIFFORD = Dopant.from_matrix(
    clifford_matrix(stim.Circuit("SQRT_XX 0 2\nCZ 0 1\nS 2\nSWAP 0 2").to_tableau())
)


def random_dopant(qubits, seed=0):
    parity = np.bitwise_count(np.arange(2**qubits)) % 2
    matrix = np.zeros((2**qubits, 2**qubits), dtype=complex)
    for side in (0, 1):
        block = unitary_group.rvs(2 ** (qubits - 1), random_state=seed + side)
        matrix[np.ix_(parity == side, parity == side)] = block
    return Dopant.from_matrix(matrix)
