"""The walk of one Majorana, corrected for those that a dopant splits and later joins again.

The slow modes of the odd monomials are those of the walk, each with a small admixture of heavier
monomials, which a few linear solves find. The chain is then projected on a small basis that holds
both its right and its left slow modes, so the error is quadratic in theirs, and any depth costs
only a power of a small matrix.
"""

import functools
from typing import NamedTuple

import numpy as np
from scipy.sparse.linalg import LinearOperator, bicgstab

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.numerics.arrays import Floats
from dmg_dist.theory.lattice.gates import rounds_of
from dmg_dist.theory.lattice.law import walk
from dmg_dist.theory.lattice.law.ensembles import LatticeLaw, lattice_law
from dmg_dist.theory.lattice.law.modes import scaled_power
from dmg_dist.theory.lattice.light.chain import LightChain
from dmg_dist.theory.lattice.light.truncation import corrected_mode_count, truncation_of

# The eigenvalues' error is the square of that of the solves.
_SOLVE_TOLERANCE, _MOST_ITERATIONS = 1e-3, 400
_COLUMNS_AT_ONCE = 8


class _SmallLayer(NamedTuple):
    """A layer in a basis whose first `singles` vectors are made of single Majoranas."""

    matrix: Floats
    singles: int

    def log_q(self, t: int, count: int) -> Floats:
        power, scale = scaled_power(self.matrix, t)
        after, sizes, before = np.linalg.svd(power)
        shares = (after[: self.singles] ** 2 + before.T[: self.singles] ** 2).sum(axis=0) / 2
        # A mode that is mostly heavy is three free Majoranas, which the determinant counts already.
        kept = np.append(sizes[shares > 0.5], np.zeros(count))[:count]
        return np.asarray(2 * (np.log(np.maximum(kept, 1e-300)) + scale))


class OddMonomials:
    """One layer in the basis of the slow modes, at each order of the truncation of odd weights.

    The first order is the walk alone.
    """

    def __init__(self, ensemble: Ensemble) -> None:
        law, truncation = lattice_law(ensemble), truncation_of(ensemble, 1)
        self._count = corrected_mode_count(ensemble)
        right, left = walk.slow_spaces(law.layer, law.shift, self._count)
        bare = walk.orthonormal(np.hstack([right, left]))
        self._layers = [_SmallLayer(bare.T @ (law.layer @ bare), bare.shape[1])]
        for order in truncation.orders[1:]:
            monomials = truncation.near.monomials(order)
            chain = LightChain(ensemble.n, rounds_of(ensemble), ensemble.dopant, monomials)
            self._layers.append(_projected(chain, law, right, left))

    def log_q(self, t: int) -> Floats:
        """Return [order, mode]: ln q of the slowest modes after t layers."""
        return np.array([layer.log_q(t, self._count) for layer in self._layers])

    @functools.cached_property
    def decays(self) -> Floats:
        """For each order, the rate at which the slowest mode decays."""
        return -np.log([np.abs(np.linalg.eigvals(each.matrix)).max() for each in self._layers])


def _projected(chain: LightChain, law: LatticeLaw, right: Floats, left: Floats) -> _SmallLayer:
    """Return the chain's layer in a basis of single Majoranas, then of heavier monomials."""
    n, solve = len(right), walk.resolvent(law.layer, law.shift)
    singles, heavies = [right, left], []
    for modes, transposed in ((right, False), (left, True)):
        image = chain.apply(np.pad(modes, ((0, len(chain) - n), (0, 0))), transposed)
        # There are no more independent sources than dopants.
        heavy_part = walk.orthonormal(image[n:], 1e-6)
        returning = [image[:n]]
        # The second solve adds the slope in the eigenvalue, which differs from mode to mode.
        for _ in range(2 if heavy_part.size else 0):
            heavy_part = walk.orthonormal(_heavy_solve(chain, law.shift, heavy_part, transposed))
            heavies.append(heavy_part)
            returning.append(chain.apply(np.pad(heavy_part, ((n, 0), (0, 0))), transposed)[:n])
        # What returns to weight 1 bends the modes near the dopants.
        sources = np.hstack(returning)
        sources = walk.orthonormal(sources - modes @ (modes.T @ sources))
        singles.append(walk.orthonormal(solve(sources, transposed), 1e-13))
    single = walk.orthonormal(np.hstack(singles))
    heavy = walk.orthonormal(np.hstack(heavies), 1e-6) if heavies else np.zeros((len(chain) - n, 0))
    blocks = []
    for basis, padding in ((single, (0, len(heavy))), (heavy, (n, 0))):
        for start in range(0, basis.shape[1], _COLUMNS_AT_ONCE):
            columns = np.pad(basis[:, start : start + _COLUMNS_AT_ONCE], (padding, (0, 0)))
            image = chain.apply(columns)
            blocks.append(np.vstack([single.T @ image[:n], heavy.T @ image[n:]]))
    return _SmallLayer(np.hstack(blocks), single.shape[1])


def _heavy_solve(chain: LightChain, shift: float, sources: Floats, transposed: bool) -> Floats:
    """Apply 1 / (shift - layer) among the monomials of weight 3 and more."""
    singles = len(chain) - len(sources)

    def shifted(flat: Floats) -> Floats:
        columns = np.pad(flat.reshape(sources.shape), ((singles, 0), (0, 0)))
        return shift * flat - chain.apply(columns, transposed)[singles:].ravel()

    operator = LinearOperator((sources.size,) * 2, shifted, dtype=float)
    # An unfinished solve is still a fair basis vector, and shows up in the step between orders.
    solution, _ = bicgstab(
        operator, sources.ravel(), rtol=_SOLVE_TOLERANCE, maxiter=_MOST_ITERATIONS
    )
    return np.nan_to_num(solution.reshape(sources.shape), posinf=0, neginf=0)
