"""The exact gap of a small lattice, from the chain on all 3^n patterns of occupations."""

import functools

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigs

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.numerics.arrays import Floats
from dmg_dist.theory.lattice.gates import rounds_of
from dmg_dist.theory.lattice.light.chain import LightChain
from dmg_dist.theory.lattice.light.monomials import Neighbourhoods, Shell

_LARGEST_DENSE = 200
_LEVELS = 4


def whole_chain(ensemble: Ensemble, lightest: int) -> LightChain:
    """Return the chain on all odd monomials (`lightest` = 1), or the even ones that move (2)."""
    n, rounds = ensemble.n, rounds_of(ensemble)
    shells = [Shell(weight, n) for weight in range(lightest, 2 * n, 2)]
    return LightChain(n, rounds, ensemble.dopant, Neighbourhoods(n, rounds).monomials(shells))


@functools.lru_cache(maxsize=16)
def whole_survival(ensemble: Ensemble) -> float:
    """Return the largest modulus of an eigenvalue, other than those that Haar circuits keep."""
    return max(_survival(whole_chain(ensemble, lightest)) for lightest in (1, 2))


def _survival(chain: LightChain) -> float:
    uniform = np.sqrt(chain.counts / chain.counts.sum())

    def transient(vectors: Floats) -> Floats:
        return chain.apply(vectors) - np.multiply.outer(uniform, uniform @ vectors)

    if len(chain) <= _LARGEST_DENSE:
        return float(np.abs(np.linalg.eigvals(transient(np.eye(len(chain))))).max())
    start = np.random.default_rng(0).standard_normal(len(chain))
    operator = LinearOperator((len(chain),) * 2, transient, dtype=float)
    levels = eigs(operator, _LEVELS, v0=start, ncv=30, tol=1e-11, return_eigenvectors=False)
    return float(np.abs(levels).max())
