"""An input state and a set of monomials as vectors over the weights on a block of a glued circuit.

The input must be a product over the blocks of the circuit's first layer.
"""

import functools
import itertools
import math
from collections.abc import Callable, Collection

import numpy as np

from dmg_dist.circuits.states import Block, InputState
from dmg_dist.job.case import Case
from dmg_dist.numerics.arrays import Floats
from dmg_dist.theory.global_ import two_copy
from dmg_dist.theory.glued.chain import root_counts

# Takes some neighbouring qubits, and returns their factor of a product vector.
Factor = Callable[[range], Floats]


def monomials_on(qubits: range, support: Collection[int], diagonal: bool) -> Floats:
    """Return the monomials on those of the qubits in `support`: all, or the products of Zs."""
    inside = sum(qubit in support for qubit in qubits)
    weights = range(2 * len(qubits) + 1)
    if diagonal:
        counts = [0.0 if m % 2 else float(math.comb(inside, m // 2)) for m in weights]
    else:
        counts = [float(math.comb(2 * inside, m)) for m in weights]
    return counts / root_counts(len(qubits))


def vacuum(qubits: range) -> Floats:
    """Return the vacuum's strings of I and Z, on some qubits."""
    return monomials_on(qubits, qubits, diagonal=True)


def input_factor(case: Case) -> Factor:
    """Return the squared expectation values of the input, on any block of the first layer."""
    if case.from_vacuum:
        return vacuum
    parts = input_parts(case) or {}

    @functools.cache
    def vector_of(part: InputState) -> Floats:
        weights = np.zeros(2 * part.qubits + 1)
        weights[::2] = np.exp(two_copy.log_weights(part, part.qubits, 2 * part.qubits))
        return weights / root_counts(part.qubits)

    return lambda qubits: vector_of(parts[qubits.start])


@functools.lru_cache(maxsize=4)
def input_parts(case: Case) -> dict[int, InputState] | None:
    """Return the input on each block of the first layer, by its first qubit; None if entangled."""
    assert case.input_state is not None
    starts = set([0, *itertools.accumulate(case.ensemble.patches[:-1])][::2])
    parts: dict[int, list[Block]] = {}
    for first, block in case.input_state.placed_blocks():
        if first in starts:
            own = parts[first] = []
        own.append(block)
    if parts.keys() != starts:
        return None
    return {first: InputState.product_of(blocks) for first, blocks in parts.items()}
