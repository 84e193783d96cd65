"""The tensors of a matrix product with Z2 charges, and how two are joined and split.

A charge is a small number whose bits are parities, so charges add by exclusive or. A tensor is
held as [charge of the left bond, state, left, right], and the right bond's charge follows. All
charges of a bond get the same size, so each step is one call of numpy on a stack of matrices.
"""

import functools
import importlib
import math
from types import ModuleType
from typing import NamedTuple

import numpy as np

from dmg_dist.numerics.arrays import Floats, Integers

# The charge of each state of a site, or of several sites taken as one.
Charges = tuple[int, ...]
# Unit vectors on the rows of a matrix and on its columns, whose overlaps with it are to be kept.
Watched = tuple[Floats, Floats]

# Squaring a matrix loses the weights below about 1e-16, so finer cutoffs need its singular values.
_FINEST_GRAM_CUTOFF = 1e-15
# A watched state with less than this share of the weight may be rounding, and counts for less.
_LEAST_WATCHED = 1e-24


class Truncation(NamedTuple):
    """What a bond keeps.

    Attributes:
        cutoff: The least weight of a kept state, as a share of the squared norm.
        bond: The most states, over all charges together.
    """

    cutoff: float
    bond: int = 2**20


def sector_count(charges: Charges) -> int:
    """Return how many charges a bond can have."""
    return 1 << max(charges).bit_length()


@functools.cache
def joint_charges(charges: Charges, sites: int) -> Charges:
    """Return the charges of several sites, with the first as the most significant digit."""
    return (
        tuple(a ^ b for a in joint_charges(charges, sites - 1) for b in charges) if sites else (0,)
    )


@functools.cache
def across(charges: Charges) -> tuple[Integers, Integers]:
    """Return the index that relabels a tensor by the charge of its other bond."""
    return np.arange(sector_count(charges))[:, None] ^ np.array(charges), np.arange(len(charges))


def joined(left: Floats, right: Floats, left_charges: Charges) -> Floats:
    """Return the tensor of two neighbours taken as one site."""
    both = left[:, :, None] @ right[across(left_charges)[0]]
    return both.reshape(len(left), -1, *both.shape[3:])


def split(
    tensor: Floats,
    left_charges: Charges,
    rightwards: bool,
    truncation: Truncation | None,
    watched: Watched | None = None,
) -> tuple[Floats, Floats, float]:
    """Return two tensors that join to this one, and the share of its weight that they lack.

    The left one is an isometry if the norm moves `rightwards`, and otherwise the right one is.
    `watched` holds [vector, (states, bond)] for the isometry, and then for the other one.
    """
    sectors, _, left, right = tensor.shape
    states, index = len(left_charges), across(left_charges)
    matrices = tensor.reshape(sectors, states, -1, left, right)[index].swapaxes(2, 3)
    matrices = matrices.reshape(sectors, states * left, -1)
    if rightwards:
        first, second, lost = factored(matrices, truncation, watched)
    else:
        second, first, lost = factored(matrices.mT, truncation, watched)
        first, second = first.mT, second.mT
    kept = first.shape[2]
    return (
        first.reshape(sectors, states, left, kept)[index],
        np.ascontiguousarray(second.reshape(sectors, kept, -1, right).swapaxes(1, 2)),
        lost,
    )


def _thin_qr(matrix: Floats) -> tuple[Floats, Floats]:
    """Return numpy's QR as stacks of one, without the checks that rule its time on small bonds."""
    reflectors, scales, _, _ = _lapack().dgeqrf(matrix)
    isometry = _lapack().dorgqr(reflectors[:, : len(scales)], scales)[0]
    return isometry[None], (isometry.T @ matrix)[None]


@functools.cache
def _lapack() -> ModuleType:
    return importlib.import_module("scipy.linalg.lapack")


def factored(
    matrices: Floats, truncation: Truncation | None, watched: Watched | None = None
) -> tuple[Floats, Floats, float]:
    """Write each matrix as an isometry times a remainder. Also return the lost share of weight."""
    sectors, rows, columns = matrices.shape
    if truncation is None and sectors == 1:
        return *_thin_qr(matrices[0]), 0.0
    if truncation is None:
        isometry, remainder = np.linalg.qr(matrices)
        return isometry, remainder, 0.0
    total, wide = float(np.vdot(matrices, matrices)), matrices
    if watched is not None and total:
        images = matrices[0] @ watched[1].T
        images /= np.sqrt(np.vecdot(images.T, images.T) + _LEAST_WATCHED * total)
        # As heavy as rounding allows, so that the kept states all but span them.
        weight = max(truncation.cutoff / (30 * _FINEST_GRAM_CUTOFF), 1)
        scale = math.sqrt(weight * total)
        wide = np.concatenate([matrices[0], scale * images, scale * watched[0].T], axis=1)[None]
    if truncation.cutoff < _FINEST_GRAM_CUTOFF or rows > 2 * columns:
        vectors, values, _ = np.linalg.svd(wide, full_matrices=False)
        weights = (values * values).T
    else:
        values, vectors = np.linalg.eigh(wide @ wide.mT)
        weights, vectors = values.T[::-1], vectors[:, :, ::-1]
    wanted = np.count_nonzero(weights.max(axis=1) > truncation.cutoff * total)
    kept = max(min(int(wanted), truncation.bond // sectors, wide.shape[2]), 1)
    isometry = np.ascontiguousarray(vectors[:, :, :kept])
    return isometry, isometry.mT @ matrices, float(weights[kept:].sum() / total) if total else 0.0
