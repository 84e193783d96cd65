"""Two copies of a chain of group U as a matrix product, with six states on each mode.

They are the entries with as many particles in the two kets as in the two bras.
"""

import functools
import operator
from collections.abc import Iterator, Sequence

import numpy as np

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.operations import Layer
from dmg_dist.numerics.arrays import Floats
from dmg_dist.theory.conserved.averages import branches, entries_of, has_average, strings_of
from dmg_dist.theory.strip.blocks import Truncation
from dmg_dist.theory.strip.curves import Allowance
from dmg_dist.theory.strip.product import Gate, MatrixProduct
from dmg_dist.theory.strip.steps import step_rounds

# [entry, state]. The states are Hermitian, so that every average is real: empty, full, and the
# Pauli matrices 1, X, Z and Y of the spin.
_ENTRIES = np.array([0b0000, 0b1111, 0b1010, 0b0101, 0b1001, 0b0110])
_BASIS = np.diag([1, 1, 0, 0, 0, 0]).astype(complex)
_BASIS[2:, 2:] = np.array([[1, 0, 1, 0], [1, 0, -1, 0], [0, 1, 0, -1j], [0, 1, 0, 1j]]) / 2**0.5
# The parity of the two kets together, and the sign under exchanging the copies.
CHARGES = (0, 0, 1, 1, 3, 3)
IDENTITY, SWAP, ALIKE = np.array(
    [[1, 1, 2**0.5, 0, 0, 0], [1, 1, 0, 2**0.5, 0, 0], [1, 1, 0, 0, 0, 0]]
)
Z_ON_BOTH, Z_ON_FIRST = np.array([[1, 1, -(2**0.5), 0, 0, 0], [1, -1, 0, 0, -(2**0.5), 0]])
_WIDEST_STEP, LARGEST_BOND = 3, 700


def evolved(
    ensemble: Ensemble,
    depths: Sequence[int],
    truncation: Truncation,
    allowance: Allowance,
    start: MatrixProduct,
    backwards: bool,
) -> Iterator[tuple[int, MatrixProduct]]:
    """Yield a vector after the circuit of each ascending depth, or after its transpose."""
    layers, stage = gates_of_layers(ensemble), ensemble.stages[0]
    assert layers
    vector, done = start.copy(), 0
    for t in depths:
        if backwards and len(stage.layers) > 1:
            vector, done = start.copy(), 0
        for index in range(done, t):
            if allowance.work < 0 or vector.bond > LARGEST_BOND:
                return
            gates, work = layers[stage.layer_at(t - 1 - index if backwards else index)], vector.work
            if backwards:
                gates = [Gate(gate.sites, gate.matrix.T) for gate in reversed(gates)]
            vector.apply_all(gates, truncation)
            allowance.work -= vector.work - work
        done = t
        yield t, vector


@functools.lru_cache(maxsize=4)
def gates_of_layers(ensemble: Ensemble) -> dict[Layer, list[Gate]] | None:
    """Return the gates of each layer; None if the matrix product cannot hold them."""
    found: dict[Layer, list[Gate]] = {}
    for layer in ensemble.stages[0].layers:
        if any(each.spread or each.width > _WIDEST_STEP or not has_average(each) for each in layer):
            return None
        gates = found[layer] = []
        for step in (step for steps in step_rounds(layer) for step in steps):
            if (matrix := _matrix(step.operations, ensemble.dopant)) is None:
                return None
            gates.append(Gate(step.modes, matrix))
    return found


@functools.lru_cache(maxsize=256)
def _matrix(operations: Layer, dopant: Dopant) -> Floats | None:
    """Return [after, before] for operations on the same modes; None if they leave the states."""
    width, strings = operations[0].width, np.zeros((4, 1), dtype=np.int64)
    for _ in range(width):
        strings = (strings[:, :, None] << 1 | strings_of(_ENTRIES, 1)[:, None]).reshape(4, -1)
    basis = np.zeros((16**width, 6**width), dtype=complex)
    basis[entries_of(strings, width)] = functools.reduce(np.kron, [_BASIS] * width)
    images = basis.T
    for operation in operations:
        own = branches(operation, dopant)
        parts = [p * functools.reduce(operator.matmul, factors, images) for p, factors in own]
        images = np.sum(parts, axis=0)
    matrix = (images @ basis.conj()).T.real
    return matrix if np.allclose(basis @ matrix, images.T, atol=1e-10) else None
