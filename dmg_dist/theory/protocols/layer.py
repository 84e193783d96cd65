"""One brickwork layer on two copies, as small matrices applied to the axes of a tensor.

A matchgate leaves only 5 of the 16 Pauli strings of its bond distinct, so its two axes merge
into one. They are split again when a later gate needs one of the qubits.
"""

import bisect
import functools
import itertools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.protocols import Slot
from dmg_dist.numerics.arrays import Floats, Numbers
from dmg_dist.numerics.powers import Array
from dmg_dist.theory.protocols.bases import TIMES_Z, Basis, dopant_matrix, kron, overlap

# The basis of each axis of the tensor, from the first qubit to the last.
Axes = tuple[Basis, ...]

# Vectors pass through the layer in groups of about this many numbers, which the cache holds.
_GROUP_ENTRIES = 2**17
# numpy is slow at products with a short last axis. Below this size, that axis is absorbed into the
# matrix as a Kronecker factor.
_SHORT = 64


class _AxisMap(NamedTuple):
    """A small matrix on some neighbouring axes, not yet built.

    Attributes:
        before: The dimension of those axes.
        trailing: The dimension of all later axes.
        build: Returns the matrix, as [before, after].
    """

    before: int
    trailing: int
    build: Callable[[], Floats]


def dimension(axes: Sequence[Basis]) -> int:
    """Return the number of entries of a tensor with these axes."""
    return math.prod(basis.value for basis in axes)


def product_vector(axes: Axes, factors: Sequence[Floats]) -> Floats:
    """Return sum_P x_P P (x) P on the axes, where x is a product of one factor for each qubit."""
    remaining = iter(factors)
    return kron(b.diagonal @ kron([next(remaining) for _ in range(b.qubits)]) for b in axes)


def partner_vector(axes: Axes, factor: Floats) -> Numbers:
    """Return sum_P x_P P (x) P Z...Z, which may be complex, for one factor on all qubits."""
    pair = (factor[:, None] * TIMES_Z).ravel()
    return kron(basis.rows @ kron([pair] * basis.qubits) for basis in axes)


class Layer:
    """The two-copy average of one layer of gates, as a linear map on tensors.

    Construction only counts sizes, for the cost model. The matrices are built on first use.

    Args:
        axes: The bases of the input. The attribute `axes` holds those of the output.
        slots: The places of the gates, in the order in which they act.
        sites: The basis of each qubit after a dopant. What lies outside it is dropped.
        dopant: The non-Gaussian gate.
        backward: Whether to apply the inverse of the dopant.
    """

    def __init__(
        self, axes: Axes, slots: Sequence[Slot], sites: Axes, dopant: Dopant, backward: bool
    ) -> None:
        self.axes = axes
        self.peak = dimension(axes)
        # Multiplications and numbers written for one vector, and numbers in the largest matrix.
        self.products = self.writes = self.largest_matrix = 0
        self._sites, self._dopant, self._backward = sites, dopant, backward
        self.steps: list[_AxisMap] = []
        for slot in slots:
            self._add(slot)

    def __call__(self, vectors: Floats) -> Floats:
        """Apply the layer to each row."""
        result = np.empty((len(vectors), dimension(self.axes)))
        size = max(1, _GROUP_ENTRIES // self.peak)
        for start in range(0, len(vectors), size):
            group = vectors[start : start + size]
            for matrix, trailing in self._matrices:
                if trailing == 1:
                    group = group.reshape(-1, len(matrix)) @ matrix
                else:
                    group = matrix.T @ group.reshape(-1, len(matrix), trailing)
            result[start : start + size] = group.reshape(-1, result.shape[1])
        return result

    @functools.cached_property
    def _matrices(self) -> list[tuple[Array, int]]:
        return [
            (np.kron(step.build(), np.eye(step.trailing)), 1)
            if step.before * step.trailing < _SHORT
            else (step.build(), step.trailing)
            for step in self.steps
        ]

    def _add(self, slot: Slot) -> None:
        """Append one gate, after splitting any merged bond that holds one of its qubits."""
        qubits = range(slot.first, slot.first + slot.width)
        for qubit in qubits:
            position = self._find(qubit)
            if self.axes[position].qubits == 2:
                site = Basis.WEIGHTS if self.axes[position].is_diagonal else Basis.NEUTRAL
                self._replace(position, 1, (site, site), overlap)
        position = self._find(slot.first)
        if slot.doping:
            after = self._sites[qubits.start : qubits.stop]
            self._replace(position, slot.width, after, functools.partial(self._doped, slot.doping))
        else:
            bond = _bond_basis(self.axes[position : position + 2])
            self._replace(position, 2, (bond,), overlap)

    def _find(self, qubit: int) -> int:
        """Return the position of the axis that holds a qubit."""
        return bisect.bisect(list(itertools.accumulate(basis.qubits for basis in self.axes)), qubit)

    def _replace(
        self, position: int, count: int, after: Axes, build: Callable[[Axes, Axes], Floats]
    ) -> None:
        before, later = self.axes[position : position + count], self.axes[position + count :]
        self.axes = (*self.axes[:position], *after, *later)
        size = dimension(before)
        self.steps.append(_AxisMap(size, dimension(later), functools.partial(build, before, after)))
        self.peak = max(self.peak, dimension(self.axes))
        self.writes += dimension(self.axes)
        self.products += dimension(self.axes) * size
        diagonal = all(basis.is_diagonal for basis in (*before, *after))
        pairs = 16 ** sum(basis.qubits for basis in before)
        self.largest_matrix = max(self.largest_matrix, pairs * (1 if diagonal else size))

    def _doped(self, doping: float, before: Axes, after: Axes) -> Floats:
        """Return the dopant with probability `doping`, and otherwise a Haar matchgate."""
        matrix = doping * dopant_matrix(self._dopant, before, after, self._backward)
        if doping < 1:
            bond = (_bond_basis(before),)
            matrix += (1 - doping) * overlap(before, bond) @ overlap(bond, after)
        return matrix


def _bond_basis(sites: Axes) -> Basis:
    """A pair P (x) Q survives a matchgate only if P Q is II or ZZ on its bond."""
    return Basis.BOND_WEIGHTS if any(b.is_diagonal for b in sites) else Basis.BOND_INVARIANTS
