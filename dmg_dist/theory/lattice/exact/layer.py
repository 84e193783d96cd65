"""One layer of a lattice on two copies, as small matrices applied to the axes of a tensor.

A matchgate leaves only 5 of the 16 Pauli strings of its bond distinct, so its two axes merge
into one. They are split again when a later gate needs one of the qubits. On a chain that
is all. On other graphs, fermionic swaps first bring a gate's modes together, and the modes then
stay where they are, so that merged bonds remain merged.
"""

import bisect
import functools
import itertools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.operations import Operation
from dmg_dist.numerics.arrays import Floats, Numbers
from dmg_dist.numerics.powers import Array
from dmg_dist.theory.lattice.exact.bases import (
    TIMES_Z,
    Basis,
    dopant_matrix,
    exchange_matrix,
    kron,
    overlap,
)

# The basis of each axis of the tensor, from the first qubit to the last.
Axes = tuple[Basis, ...]
# The mode that each qubit holds.
Order = tuple[int, ...]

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
        operations: The gates, in the order in which they act.
        sites: The basis of each qubit after a dopant. What lies outside it is dropped.
        dopant: The non-Gaussian gate.
        backward: Whether to apply the inverse of the dopant.
        order: The modes of the input. The attribute `order` holds those of the output, whose axes
            are sorted by their first modes.
    """

    def __init__(
        self,
        axes: Axes,
        operations: Sequence[Operation],
        sites: Axes,
        dopant: Dopant,
        backward: bool,
        order: Order,
    ) -> None:
        self.axes, self.order = axes, order
        self.peak = dimension(axes)
        # Multiplications and numbers written for one vector, and numbers in the largest matrix.
        self.products = self.writes = self.largest_matrix = 0
        self._sites, self._dopant, self._backward = sites, dopant, backward
        self.steps: list[_AxisMap] = []
        for operation in operations:
            self._add(operation)
        self._sort()

    def widen(self, axes: Axes) -> None:
        """End in these bases, each of which holds the one that the layer ends in now."""
        for position, basis in enumerate(axes):
            if basis != self.axes[position]:
                self._replace(position, 1, (basis,), overlap)

    def restore_order(self) -> None:
        """End with mode j on qubit j, which splits the bonds between distant modes."""
        for mode in range(len(self.order)):
            if max(held := self._modes_at(self._find(mode))) - min(held) > 1:
                self._split(mode)
        self._sort()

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

    def _add(self, operation: Operation) -> None:
        """Append one gate, after giving each of its modes an axis and lining those up."""
        for mode in operation.modes:
            self._split(mode)
        for previous, mode in itertools.pairwise(operation.modes):
            while offset := self._find(mode) - self._find(previous) - 1:
                self._exchange(self._find(mode) - (offset > 0))
        position = self._find(operation.first)
        if operation.doping:
            after = tuple(self._sites[mode] for mode in operation.modes)
            self._replace(
                position, operation.width, after, functools.partial(self._doped, operation.doping)
            )
        else:
            bond = _bond_basis(self.axes[position : position + 2])
            self._replace(position, 2, (bond,), overlap)

    def _split(self, mode: int) -> None:
        position = self._find(mode)
        if self.axes[position].qubits == 2:
            self._replace(position, 1, self.axes[position].sites, overlap)

    def _exchange(self, position: int) -> None:
        """Let the axis at this position and the next one change places."""
        left, right = self.axes[position : position + 2]
        if Basis.PAIRS in (left, right):
            # A Majorana on one copy alone drags its Jordan-Wigner string over the other axis.
            left, right = left.with_cross_terms, right.with_cross_terms
        moved = self._modes_at(position + 1) + self._modes_at(position)
        first = self.order.index(moved[right.qubits])
        self._replace(position, 2, (right, left), exchange_matrix)
        self.order = (*self.order[:first], *moved, *self.order[first + len(moved) :])

    def _sort(self) -> None:
        for unsorted in range(1, len(self.axes)):
            for position in reversed(range(unsorted)):
                if self._modes_at(position) < self._modes_at(position + 1):
                    break
                self._exchange(position)

    def _find(self, mode: int) -> int:
        """Return the position of the axis that holds a mode."""
        ends = list(itertools.accumulate(basis.qubits for basis in self.axes))
        return bisect.bisect(ends, self.order.index(mode))

    def _modes_at(self, position: int) -> Order:
        first = sum(basis.qubits for basis in self.axes[:position])
        return self.order[first : first + self.axes[position].qubits]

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
        if build is not exchange_matrix:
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
