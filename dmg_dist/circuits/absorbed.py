"""The depth from which a circuit's own gates make a random opening monomial, by algebra over GF(2).

An operation *absorbs* a monomial Q if its product with Q is distributed as it is itself. Q can be
moved back to the start of the circuit: a Clifford gate turns it into another monomial, and it
passes uniform rotations and Haar matchgates unchanged. Any other gate lets only those pass that
avoid its modes. The circuit makes an opening monomial once these generate all even monomials.
"""

import functools
import itertools
import operator
from collections.abc import Iterable, Sequence

import numpy as np

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.matchgates import monomial_bits, pauli_bits
from dmg_dist.circuits.operations import HaarGate, Operation, Rotation, Stage

# The work grows as n^2 for each layer, so the search ends at these sizes.
_MOST_MODES, _MOST_REPEATED_LAYERS = 1024, 64


def absorbing_depth(stage: Stage, n: int, dopant: Dopant) -> int | None:
    """Return the least depth at which all even monomials are absorbed, or None if none is found."""
    if n > _MOST_MODES or stage.opening:
        return None
    # What each Majorana is at the start. A bit beyond the first 2n marks a gate that stops it.
    origins, fresh_bits = [1 << index for index in range(2 * n)], itertools.count(2 * n)
    basis: dict[int, int] = {}
    period, found, last_gain = len(stage.layers) - stage.cycle_start, 0, 0
    for depth in range(1, len(stage.layers) + _MOST_REPEATED_LAYERS + 1):
        for operation in stage.layer_at(depth - 1):
            majoranas = [2 * mode + side for mode in operation.modes for side in (0, 1)]
            for monomial in _absorbed_by(operation, majoranas):
                if 0 < _insert(basis, _product(origins, monomial)) <= 2 * n:
                    found, last_gain = found + 1, depth
            if (sources := _sources(operation, majoranas, dopant)) is None:
                for index in majoranas:
                    origins[index] ^= 1 << next(fresh_bits)
            else:
                moved = {index: _product(origins, source) for index, source in sources.items()}
                for index, origin in moved.items():
                    origins[index] = origin
        if found == 2 * n - 1:
            return depth
        if depth >= max(last_gain, stage.cycle_start) + period:
            break
    return None


def _absorbed_by(operation: Operation, majoranas: list[int]) -> Iterable[Sequence[int]]:
    if operation.chance < 1:
        return []
    if isinstance(operation, HaarGate):
        return itertools.pairwise(majoranas)
    return [operation.monomial] if isinstance(operation, Rotation) and operation.is_uniform else []


def _sources(
    operation: Operation, majoranas: list[int], dopant: Dopant
) -> dict[int, list[int]] | None:
    """Return the monomial that becomes each Majorana that is changed; None if the gate stops it."""
    if isinstance(operation, HaarGate):
        return {}
    if isinstance(operation, Rotation):
        if operation.is_uniform or operation.low == -operation.high:
            return {}
        eighths, own = operation.low / (np.pi / 4), operation.monomial
        if operation.low != operation.high or abs(eighths - round(eighths)) > 1e-12:
            return None
        if round(eighths) % 2 == 0:
            return {}
        turned = {index: [other for other in own if other != index] for index in own}
        return turned if operation.chance == 1 else None
    gate = operation.gate_with(dopant)
    if gate is None or gate.tableau is None or operation.is_random(dopant):
        return None
    rows = _inverse_images(gate)
    return {index: [majoranas[i] for i in row] for index, row in zip(majoranas, rows, strict=True)}


@functools.lru_cache(maxsize=64)
def _inverse_images(gate: Dopant) -> list[list[int]]:
    """Return the Majoranas of A^dagger gamma_j A, for each j."""
    import stim

    assert gate.tableau is not None
    inverse, rows = gate.tableau.inverse(), []
    for single in np.eye(2 * gate.qubits, dtype=bool):
        xs, zs = pauli_bits(single)
        image = inverse(stim.PauliString.from_numpy(xs=xs, zs=zs))
        rows.append(np.flatnonzero(monomial_bits(*image.to_numpy())).tolist())
    return rows


def _product(origins: list[int], monomial: Iterable[int]) -> int:
    return functools.reduce(operator.xor, (origins[index] for index in monomial), 0)


def _insert(basis: dict[int, int], vector: int) -> int:
    """Add a vector to a basis that goes by the highest bit. Return its place, or 0 if not new."""
    while (top := vector.bit_length()) in basis:
        vector ^= basis[top]
    if vector:
        basis[top] = vector
    return top
