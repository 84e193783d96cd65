"""All rates of the transfer matrix, by diagonalising its blocks. A rate is 1 - eigenvalue.

Transposing and mirroring map some blocks onto themselves. Such a block is first cut into the
sectors on which each of these acts as 1 or -1, so that no matrix has more than 1/1000 of the
commutant's dimension.
"""

import functools
import itertools
from collections.abc import Iterator

import numpy as np
from scipy import linalg, sparse

from dmg_dist.numerics.arrays import Floats, Integers
from dmg_dist.theory.global_.recoupling.commutant import (
    CommutantStep,
    SpeciesOperators,
    joined_ranges,
)
from dmg_dist.theory.global_.recoupling.copy_symmetry import SymmetryBlock, symmetry_blocks

# Rates this close to 0 or 2, relative to the fastest, are those numbers.
_ROUNDING = 1e-13


def rates_by_block(n: int, k: int, theta: float) -> dict[SymmetryBlock, Floats]:
    """Return the ascending rates of each block, without those of the Haar commutant."""
    rates = {}
    for halves, blocks in itertools.groupby(symmetry_blocks(k), lambda b: b.left.half_integer):
        step = CommutantStep(n, k, theta, half_integer=halves)
        operators = functools.cache(step.operators)
        for block in blocks:
            left, right = operators(block.left), operators(block.right)
            parts = [
                linalg.eigvalsh(matrix.T, overwrite_a=True, check_finite=False, driver="ev")
                for matrix in _sector_matrices(step, block, left, right, mirrors=k == 4)
            ]
            found = np.sort(np.concatenate([np.zeros(0), *parts]))
            rates[block] = found[step.stationary(block).shape[1] :]
    # At a depth of 10^9, the rounding of an eigenvalue 1 or -1 would show.
    rounding = _ROUNDING * max(own.max(initial=0) for own in rates.values())
    for own in rates.values():
        own[own < rounding], own[own > 2 - rounding] = 0, 2
    return rates


def _sector_matrices(
    step: CommutantStep,
    block: SymmetryBlock,
    left: SpeciesOperators,
    right: SpeciesOperators,
    *,
    mirrors: bool,
) -> Iterator[Floats]:
    """Yield 1 - C on each sector of a block."""
    starts = step.entry_starts(block)
    for basis, leaders in _sectors(_symmetries(step, block, mirrors=mirrors), starts[-1]):
        # C commutes with the symmetries, so one of its rows gives the row of a whole orbit.
        matrix, bounds = np.empty((len(leaders),) * 2), np.searchsorted(leaders, starts)
        for irrep in np.diff(bounds).nonzero()[0].tolist():
            own = slice(bounds[irrep], bounds[irrep + 1])
            rows, columns = _rows(step, left, right, starts, irrep, leaders[own] - starts[irrep])
            matrix[own] = (basis[columns].T @ rows).T
        matrix *= -1 / basis[leaders].diagonal()[:, None]
        yield matrix


def _rows(
    step: CommutantStep,
    left: SpeciesOperators,
    right: SpeciesOperators,
    starts: Integers,
    irrep: int,
    entries: Integers,
) -> tuple[Floats, Integers]:
    """Return some rows of C - 1 in one irrep as [column, row], and the columns, which repeat."""
    terms = np.arange(step.terms.starts[irrep], step.terms.starts[irrep + 1])
    sources, height, width = step.terms.sources[terms], left.sizes[irrep], right.sizes[irrep]
    counts = np.diff(starts)[sources]
    columns = joined_ranges(starts[sources], counts)
    down, across = divmod(
        columns - starts[sources].repeat(counts), right.sizes[sources].repeat(counts)
    )
    factors = []
    for side, size, own, source_vector, target_vector in (
        (left, height, terms, down, entries // width),
        (right, width, step.terms.partners[terms], across, entries % width),
    ):
        first = side.offsets[terms[0]]
        stacked = side.entries[first : side.offsets[terms[-1] + 1]].reshape(-1, size)
        row_starts = (side.offsets[own] - first) // size
        factors.append(stacked[:, target_vector].take(row_starts.repeat(counts) + source_vector, 0))
    return factors[0] * factors[1], columns


def _symmetries(
    step: CommutantStep, block: SymmetryBlock, *, mirrors: bool
) -> list[sparse.csr_array]:
    """Return the transposition and the mirror, if they keep the block, as signed permutations."""
    left, right, starts = step.basis(block.left), step.basis(block.right), step.entry_starts(block)
    entries, widths = np.arange(starts[-1]), np.diff(right.starts)
    irreps = np.arange(len(widths)).repeat(np.diff(starts))
    down, across = divmod(entries - starts[irreps], widths[irreps])
    rows, columns = left.starts[irreps] + down, right.starts[irreps] + across

    def permutation(rows: Integers, columns: Integers, signs: Floats) -> sparse.csr_array:
        irreps = np.searchsorted(left.starts, rows, side="right") - 1
        places = (rows - left.starts[irreps]) * widths[irreps] + columns - right.starts[irreps]
        return sparse.csr_array((signs, (starts[irreps] + places, entries)), (len(entries),) * 2)

    found = [permutation(columns, rows, np.ones(len(rows)))] if block.left == block.right else []
    if mirrors and all(species.mirror == species.name for species in block[:2]):
        (new_rows, row_signs), (new_columns, column_signs) = map(step.mirrored, block[:2])
        signs = row_signs[rows] * column_signs[columns]
        found.append(permutation(new_rows[rows], new_columns[columns], signs))
    return found


def _sectors(
    symmetries: list[sparse.csr_array], size: int
) -> Iterator[tuple[sparse.csr_array, Integers]]:
    """Yield each sector's orthonormal basis [entry, vector], and each vector's first entry."""
    identity = sparse.eye_array(size, format="csr")
    for signs in itertools.product((1, -1), repeat=len(symmetries)):
        projector = identity
        for sign, symmetry in zip(signs, symmetries, strict=True):
            projector = projector @ (identity + sign * symmetry) / 2
        projector.eliminate_zeros()
        diagonal = projector.diagonal()
        is_first = np.diff(sparse.tril(projector, -1, format="csr").indptr) == 0
        if len(leaders := np.flatnonzero(is_first & (diagonal > 0))):
            basis = projector[:, leaders] @ sparse.diags_array(diagonal[leaders] ** -0.5)
            yield basis.tocsr(), leaders
