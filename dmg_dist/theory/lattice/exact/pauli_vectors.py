"""An input state and a set of monomials as vectors over Pauli strings, on the axes of a layer.

Both are built qubit by qubit. A *partial* vector is [entry of the finished axes, Pauli string on
the qubits that no axis has taken yet], so nothing of size 4^n is ever held.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from dmg_dist.circuits.states import Block, GhzBlock
from dmg_dist.job.quantities.state_property import MonomialSum
from dmg_dist.numerics.arrays import Floats
from dmg_dist.theory.lattice.exact.layer import Axes, dimension, product_vector
from dmg_dist.theory.transfer.stationary import VACUUM

# [Pauli, (column, row)]: the trace with a one-qubit density matrix, for I, X, Y and Z.
_TRACES = np.array([[1, 0, 0, 1], [0, 1, 1, 0], [0, 1j, -1j, 0], [1, 0, 0, -1]])
# A GHZ state's stabilizers have an even number of Zs among Is, or of Ys among Xs. So they are half
# the sum of four products, with these factors on every qubit.
_GHZ_FACTORS = np.array([[1.0, 0, 0, 1], [1, 0, 0, -1], [0, 1, 1, 0], [0, 1, -1, 0]])
# [Majoranas on earlier qubits mod 2][Majoranas on this one]: its Paulis, in an even monomial.
_PAULIS_OF = np.array(
    [[[1.0, 0, 0, 0], [0, 1, 1, 0], [0, 0, 0, 1]], [[0, 0, 0, 1], [0, 1, 1, 0], [1, 0, 0, 0]]]
)


def input_vector(axes: Axes, blocks: Iterable[Block]) -> Floats:
    """Return sum_P <P>^2 P (x) P for a product of blocks."""
    partial, first = np.ones((1, 1)), 0
    for block in blocks:
        if isinstance(block, GhzBlock):
            terms = (_extended(partial, first, [f] * block.qubits, axes) for f in _GHZ_FACTORS)
            partial = sum(terms, np.zeros(())) / 2
        else:
            partial = _extended(partial, first, [squared_expectations(block)], axes)
        first += block.qubits
    return partial.ravel()


def readout_vector(axes: Axes, form: MonomialSum) -> Floats:
    """Return the sum of P (x) P over the form's monomials. It is right only on the even ones."""
    n, identity = sum(basis.qubits for basis in axes), np.eye(4)[0]
    if form.weight is None and (form.diagonal or max(form.support, default=-1) < form.within):
        inside = VACUUM if form.diagonal else np.ones(4)
        return product_vector(axes, [inside if j in form.support else identity for j in range(n)])
    if form.weight and (form.weight % 2 or form.weight > 2 * form.within):
        return np.zeros(dimension(axes))
    # Each partial vector has one weight so far, or only its parity, which places the strings of Z.
    partials = {0: np.ones((1, 1))}
    for qubit in range(n):
        allowed = (0,) if qubit not in form.support else (0, 2) if form.diagonal else (0, 1, 2)
        before, partials = partials, defaultdict(lambda: np.zeros(()))
        for (weight, partial), added in itertools.product(before.items(), allowed):
            total = (weight + added) % 2 if form.weight is None else weight + added
            if form.weight is None or total <= form.weight:
                factor = _PAULIS_OF[weight % 2, added]
                partials[total] = partials[total] + _extended(partial, qubit, [factor], axes)
    return partials[form.weight or 0].ravel()


def squared_expectations(block: Block) -> Floats:
    """Return <P>^2 for all the Pauli strings of a block."""
    amplitudes, qubits = block.amplitudes(), block.qubits
    density = np.outer(amplitudes, amplitudes.conj()).reshape([2] * 2 * qubits)
    density = density.transpose([axis for j in range(qubits) for axis in (j, qubits + j)])
    for _ in range(qubits):
        density = density.reshape(4, -1).T @ _TRACES.T
    return density.real.ravel() ** 2


def _extended(partial: Floats, first: int, factors: Sequence[Floats], axes: Axes) -> Floats:
    """Append factors, the first of which starts at qubit `first`, and finish the axes they fill."""
    ends = list(itertools.accumulate(basis.qubits for basis in axes))
    for factor in factors:
        partial = np.multiply.outer(partial, factor).reshape(len(partial), -1)
        stop = first + len(factor).bit_length() // 2
        for basis in (basis for basis, end in zip(axes, ends, strict=True) if first < end <= stop):
            split = partial.reshape(len(partial), 4**basis.qubits, -1)
            partial = np.einsum("bp,apr->abr", basis.diagonal, split, optimize=split.size > 2**12)
            partial = partial.reshape(-1, split.shape[2])
        first = stop
    return partial
