"""The two-copy average of a whole circuit, as a matrix product that can grow at either end.

Each cell has a leg for the circuit's output and one for its input. Its tensor is held as [charge
of the right bond, leg of the other end, leg of the growing end, left, right]. A round is applied
to all cells at once and then cut down, so a bond keeps only what matters after the whole round.
"""

import copy
import functools
import math
from collections.abc import Sequence
from typing import Self

import numpy as np

from dmg_dist.numerics.arrays import Floats, Integers
from dmg_dist.theory.strip.blocks import Charges, sector_count
from dmg_dist.theory.strip.legs import Row, Step, product_on, steps_between

# The weights come from squared matrices, so smaller shares than these are rounding errors.
_LEAST_WEIGHT, _REGULARISATION = 1e-14, 2e-15


class CircuitMatrix:
    """The product of some rounds of gates.

    Attributes:
        log_norm: The logarithm of the Frobenius norm. The tensors have norm 1.
        discarded: The sum of the shares of weight that truncations have dropped.
    """

    def __init__(self, row: Row, charges: Charges, block: int) -> None:
        """Start from the identity on the sites of a row of idle legs.

        Args:
            row: The legs of a round without gates.
            charges: Those of one site.
            block: The most states of each charge on a bond.
        """
        self._charges, self._block = charges, block
        self._growing = self._other = row
        self._end = np.eye(sector_count(charges))[0].reshape(-1, 1, 1)
        sizes = [len(leg.charges) for leg in row]
        self._tensors = [
            self._end[:, None, None] * np.eye(size)[:, :, None, None] / math.sqrt(size)
            for size in sizes
        ]
        self.log_norm, self.discarded = sum(map(math.log, sizes)) / 2, 0.0
        # The rows are kept with their steps, so that no other object can take their ids.
        self._steps: dict[tuple[int, int], tuple[list[Step], Row, Row]] = {}

    def copy(self) -> Self:
        """Return a matrix that later changes of this one leave alone."""
        return copy.copy(self)

    def transpose(self) -> None:
        """Let the other end grow."""
        self._tensors = [tensor.swapaxes(1, 2) for tensor in self._tensors]
        self._growing, self._other = self._other, self._growing

    def grow(self, rows: Sequence[Row]) -> None:
        """Multiply the growing end by these rounds."""
        for row in rows:
            key = id(self._growing), id(row)
            if key not in self._steps:
                steps = steps_between(self._growing, row, self._charges)
                self._steps[key] = steps, self._growing, row
            self._apply(self._steps[key][0])
            self._growing = row

    def overlaps(self, factors: Floats) -> Floats:
        """Return the entries over the norm, between vectors with one factor on all sites."""
        count, sectors = len(factors), len(self._end)
        shared = np.broadcast_to(self._end[:, :, 0], (count, count, sectors, 1))
        for tensor, other, growing in zip(self._tensors, self._other, self._growing, strict=True):
            weights = np.einsum(
                "fi,go->fgio", product_on(other, factors), product_on(growing, factors)
            )
            left = shared[:, :, _other_charge(sectors, other.charges, growing.charges)]
            left = (left * weights[:, :, None, :, :, None]).reshape(count**2, sectors, -1)
            right = left.swapaxes(0, 1) @ tensor.reshape(sectors, -1, tensor.shape[-1])
            shared = right.swapaxes(0, 1).reshape(count, count, sectors, -1)
        return shared[:, :, 0, 0]

    def image_norms(self, factors: Floats) -> Floats:
        """Return the squared norms of the images of such vectors, which enter at the other end."""
        count, sectors = len(factors), len(self._end)
        shared = np.broadcast_to(np.diag(self._end.ravel()), (count, sectors, sectors))
        for tensor, other, growing in zip(self._tensors, self._other, self._growing, strict=True):
            # The vectors have no definite charge, so any two charges of the bonds are joined.
            joined = _other_charge(sectors, other.charges, growing.charges)[..., None]
            weights = product_on(other, factors)[:, None, :, None, None]
            weights = weights * (joined == np.arange(sectors))
            images = np.einsum("frioq,rioab->fqaorb", weights, tensor, optimize=True)
            left, right = (sectors * size for size in tensor.shape[3:])
            half = (shared @ images.reshape(count, left, -1)).reshape(count, -1, right)
            shared = images.reshape(count, -1, right).mT @ half
        return shared[:, 0, 0]

    def _apply(self, steps: Sequence[Step]) -> None:
        """Apply one round, and keep the heaviest states of each bond, from left to right."""
        tensors, carried = [], self._end
        cells = zip(self._tensors, self._other, steps, self._right_factors(steps), strict=True)
        for tensor, other, step, factor in cells:
            matrices = _absorbed(carried, tensor, other.charges, step)
            gram = matrices.mT @ matrices
            weights, vectors = np.linalg.eigh(factor @ gram @ factor.mT)
            counts = weights > _LEAST_WEIGHT * weights.max()
            kept = min(self._block, int(counts.sum(axis=1).max()))
            self.discarded += float((weights * counts)[:, :-kept].sum() / weights.sum())
            scales = counts / np.sqrt(np.where(counts, weights, 1))
            chosen = factor.mT @ (vectors * scales[:, None])[:, :, -kept:]
            shape = len(tensor), len(other.charges), len(step.new), -1, kept
            tensors.append((matrices @ chosen).reshape(shape))
            carried = chosen.mT @ gram
            size = float(np.linalg.norm(carried))
            carried, self.log_norm = carried / size, self.log_norm + math.log(size)
        self._tensors = tensors

    def _right_factors(self, steps: Sequence[Step]) -> list[Floats]:
        """Return for each cell an F such that F.T F is the Gram matrix of all cells beyond it."""
        factors = [self._end]
        for cell in range(len(steps) - 1, 0, -1):
            step, other = steps[cell], self._other[cell].charges
            rows, columns = np.ogrid[: len(other), : len(step.old)]
            mirrored = self._tensors[cell][
                _other_charge(len(self._end), other, step.old), rows, columns
            ].mT
            matrices = _absorbed(factors[-1], mirrored, other, step.mirrored())
            gram = matrices.mT @ matrices
            gram /= np.trace(gram, axis1=1, axis2=2).sum()
            factors.append(_square_root(gram))
        return factors[::-1]


def _square_root(gram: Floats) -> Floats:
    """Return F with F.T F = gram, up to rounding, for matrices whose traces add up to 1."""
    try:
        return np.asarray(np.linalg.cholesky(gram + _REGULARISATION * np.eye(gram.shape[1])).mT)
    except np.linalg.LinAlgError:
        weights, vectors = np.linalg.eigh(gram)
        return np.asarray(np.sqrt(np.abs(weights))[:, :, None] * vectors.mT)


@functools.cache
def _other_charge(sectors: int, first: Charges, second: Charges = (0,)) -> Integers:
    """Return [charge, state, state]: the charge that two legs leave for the opposite bond."""
    return np.arange(sectors)[:, None, None] ^ np.array(first)[:, None] ^ np.array(second)


def _absorbed(carried: Floats, tensor: Floats, other: Charges, step: Step) -> Floats:
    """Multiply carried[charge, state, (left wires, left)] into a cell and its step.

    The result is [charge, (other leg, new leg, state), (right wires, right)].
    """
    sectors, states = carried.shape[:2]
    left, right = tensor.shape[3:]
    by_wire = carried.reshape(sectors, states, -1, left).swapaxes(1, 2)
    by_wire = by_wire[_other_charge(sectors, step.left)[:, :, 0], np.arange(len(step.left))]
    part = by_wire.reshape(sectors, -1, left)[_other_charge(sectors, other, step.old)] @ tensor
    matrix = step.tensor.reshape(len(step.new) * len(step.right), -1)
    part = matrix @ part.reshape(sectors, len(other), -1, states * right)
    part = part.reshape(sectors, -1, len(step.right), states, right)
    result = np.empty((sectors, part.shape[1], states, len(step.right), right))
    for wire, charge in enumerate(step.right):
        for sector in range(sectors):
            result[sector, :, :, wire] = part[sector ^ charge, :, wire]
    return result.reshape(sectors, -1, len(step.right) * right)
