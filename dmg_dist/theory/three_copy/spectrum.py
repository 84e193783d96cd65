"""The slowest eigenvalues of C, with their multiplicities."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import linalg
from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, eigs, eigsh

from dmg_dist.theory.three_copy.blocks import Block
from dmg_dist.theory.three_copy.costs import is_diagonalised_whole
from dmg_dist.theory.three_copy.model import Model
from dmg_dist.theory.three_copy.sectors import all_sectors

# Rates that agree to this relative precision are one level.
_SAME_LEVEL = 1e-10
_RESTARTS = 60


class Level(NamedTuple):
    """The eigenvalue 1 - drop of C. A complex one includes its conjugate."""

    drop: complex
    multiplicity: int

    @property
    def gap(self) -> float:
        """1 - |eigenvalue|."""
        return float(_gaps(np.array(self.drop)))


def slowest_levels(model: Model, count: int) -> list[Level]:
    """Return up to `count` distinct eigenvalues by falling modulus; the first is 1."""
    found = []
    for sector in all_sectors(model.region_of_levels(count), model.two_qubit):
        block = Block(sector, model.local)
        found.append(Level(0, block.stationary.shape[1] * sector.multiplicity))
        if block.excited_size:
            whole = is_diagonalised_whole(block.size, count)
            rates = all_rates(block) if whole else _slowest_rates(block, count)
            found += [Level(model.strength * rate, sector.multiplicity) for rate in rates]
    return _merged(found)[:count]


def all_rates(block: Block) -> NDArray[Any]:
    """Return the eigenvalues of G in a block, but for those of the Haar commutant."""
    solver = linalg.eigvalsh if block.hermitian else linalg.eigvals
    rates = solver(block.generator.toarray(order="F"), overwrite_a=True, check_finite=False)
    return _snapped(rates[np.argsort(np.abs(rates))[block.stationary.shape[1] :]], block)


def _snapped(rates: NDArray[Any], block: Block) -> NDArray[Any]:
    """Make eigenvalues 1 and -1 exact: at a depth of 10^9 their rounding would show."""
    rounding = 1e-13 * abs(block.generator).max()
    return np.where(np.abs(rates) < rounding, 0, np.where(np.abs(rates - 2) < rounding, 2, rates))


def _slowest_rates(block: Block, count: int) -> NDArray[Any]:
    """Return the rates of a block's `count` slowest levels, and perhaps more.

    One Krylov run can miss copies of a degenerate level, so what it finds is projected out and
    another looks again, until one finds nothing slow enough.
    """
    generator, random = block.generator.tocsr(), np.random.default_rng(0)
    # In a well, all rates are small. Stretching them keeps their digits.
    scale = 1.0 if block.sector.region.radius is None else 2 * generator.diagonal().max()
    basis, rates = block.stationary.toarray(), np.zeros(0)

    def deflated(vector: NDArray[Any]) -> NDArray[Any]:
        moved = vector - generator @ vector / scale
        return moved - basis @ (moved.conj() @ basis).conj()

    operator = LinearOperator(generator.shape, deflated, dtype=generator.dtype)
    wanted = count
    while True:
        values, vectors = _leading(operator, wanted, random.standard_normal(block.size), block)
        new = _snapped(scale * (1 - values), block)
        known = _merged([Level(0, 0), *(Level(rate, 1) for rate in rates)])
        if len(known) >= count and _gaps(new).min() > known[count - 1].gap * (1 + _SAME_LEVEL):
            return rates
        if not np.iscomplexobj(generator):
            # Real arithmetic takes a complex pair out whole, even if the run returned half of it.
            vectors = np.hstack([vectors.real, vectors.imag])
        basis = linalg.orth(np.hstack([basis, vectors]), rcond=1e-7)
        solver = linalg.eigvalsh if block.hermitian else linalg.eigvals
        rates = solver(basis.conj().T @ (generator @ basis))
        rates = _snapped(rates[np.argsort(np.abs(rates))[block.stationary.shape[1] :]], block)
        wanted = 2


def _leading(operator: Any, count: int, start: NDArray[Any], block: Block) -> Any:
    """Return at least `count` eigenpairs. ARPACK stalls if the count splits a tight cluster."""
    solver = eigsh if block.hermitian else eigs
    try:
        return solver(operator, count, v0=start, ncv=2 * count + 24, tol=1e-13, maxiter=_RESTARTS)
    except ArpackNoConvergence:
        return _leading(operator, 2 * count + 1, start, block)


def _gaps(drops: NDArray[Any]) -> NDArray[np.float64]:
    return (2 * drops.real - np.abs(drops) ** 2) / (1 + np.abs(1 - drops))


def _merged(levels: list[Level]) -> list[Level]:
    merged: list[Level] = []
    drops = np.array([level.drop for level in levels], dtype=complex)
    drops = drops.real + 1j * np.abs(drops.imag)
    for index in np.argsort(drops.real, kind="stable"):
        drop, multiplicity = complex(drops[index]), levels[index].multiplicity
        if merged and abs(drop - merged[-1].drop) <= _SAME_LEVEL * abs(drop):
            drop, multiplicity = merged[-1].drop, multiplicity + merged.pop().multiplicity
        merged.append(Level(drop, multiplicity))
    return sorted(merged, key=lambda level: (level.drop != 0, level.gap))
