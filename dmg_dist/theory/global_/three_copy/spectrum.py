"""The slowest eigenvalues of the three-copy transfer matrix C, with their multiplicities."""

import numpy as np
from scipy import linalg
from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, eigs, eigsh

from dmg_dist.numerics.arrays import Floats, Numbers
from dmg_dist.theory.global_.levels import SAME_LEVEL, DecayLevel, gaps_of, merged_levels
from dmg_dist.theory.global_.three_copy.blocks import SectorBlock
from dmg_dist.theory.global_.three_copy.costs import is_diagonalised_whole
from dmg_dist.theory.global_.three_copy.sectors import all_sectors
from dmg_dist.theory.global_.three_copy.transfer import ThreeCopyTransfer

_RESTARTS = 60


def slowest_levels(transfer: ThreeCopyTransfer, count: int) -> list[DecayLevel]:
    """Return up to `count` distinct eigenvalues by falling modulus; the first is 1."""
    found = []
    for sector in all_sectors(transfer.region_of_levels(count), transfer.two_qubit):
        block = SectorBlock(sector, transfer.local)
        found.append(DecayLevel(0, block.stationary.shape[1] * sector.multiplicity))
        if block.excited_size:
            whole = is_diagonalised_whole(block.size, count)
            rates = all_rates(block) if whole else _slowest_rates(block, count)
            found += [DecayLevel(transfer.strength * rate, sector.multiplicity) for rate in rates]
    return merged_levels(found)[:count]


def all_rates(block: SectorBlock) -> Numbers:
    """Return the eigenvalues of G in a block, except those of the Haar commutant."""
    return _excited_rates(block.generator.toarray(order="F"), block)


def _excited_rates(matrix: Numbers, block: SectorBlock) -> Numbers:
    """Diagonalise G, in place, on a space that includes the stationary vectors; omit those."""
    solver = linalg.eigvalsh if block.hermitian else linalg.eigvals
    rates = solver(matrix, overwrite_a=True, check_finite=False)
    return _snapped(rates[np.argsort(np.abs(rates))[block.stationary.shape[1] :]], block)


def _snapped(rates: Numbers, block: SectorBlock) -> Numbers:
    """Make eigenvalues 1 and -1 exact: at a depth of 10^9 their rounding would show."""
    rounding = 1e-13 * abs(block.generator).max()
    return np.where(np.abs(rates) < rounding, 0, np.where(np.abs(rates - 2) < rounding, 2, rates))


def _slowest_rates(block: SectorBlock, count: int) -> Numbers:
    """Return the rates of a block's `count` slowest levels, and perhaps more.

    One Krylov run can miss copies of a degenerate level, so what it finds is projected out and
    another looks again, until one finds nothing slow enough.
    """
    generator, random = block.generator.tocsr(), np.random.default_rng(0)
    # In a well, all rates are small. Stretching them keeps their digits.
    scale = 1.0 if block.sector.region.radius is None else 2 * generator.diagonal().max()
    basis = block.stationary.toarray()
    rates: Numbers = np.zeros(0)

    def deflated(vector: Numbers) -> Numbers:
        moved = vector - generator @ vector / scale
        return moved - basis @ (moved.conj() @ basis).conj()

    operator = LinearOperator(generator.shape, deflated, dtype=generator.dtype)
    wanted = count
    while True:
        values, vectors = _leading(operator, wanted, random.standard_normal(block.size), block)
        new = _snapped(scale * (1 - values), block)
        known = merged_levels([DecayLevel(0, 0), *(DecayLevel(rate, 1) for rate in rates)])
        if len(known) >= count and gaps_of(new).min() > known[count - 1].gap * (1 + SAME_LEVEL):
            return rates
        if not np.iscomplexobj(generator):
            # Real arithmetic takes a complex pair out whole, even if the run returned half of it.
            vectors = np.hstack([vectors.real, vectors.imag])
        basis = linalg.orth(np.hstack([basis, vectors]), rcond=1e-7)
        rates = _excited_rates(basis.conj().T @ (generator @ basis), block)
        wanted = 2


def _leading(
    operator: LinearOperator, count: int, start: Floats, block: SectorBlock
) -> tuple[Numbers, Numbers]:
    """Return at least `count` eigenpairs. ARPACK stalls if the count splits a tight cluster."""
    solver = eigsh if block.hermitian else eigs
    try:
        return solver(operator, count, v0=start, ncv=2 * count + 24, tol=1e-13, maxiter=_RESTARTS)
    except ArpackNoConvergence:
        return _leading(operator, 2 * count + 1, start, block)
