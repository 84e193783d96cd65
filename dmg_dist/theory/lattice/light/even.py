"""The vacuum's even monomials under many layers, which give the state frame potential.

By Eq. (24), the excess of S_2 is the sum over light monomials of (E <gamma_S>^2)^2. In the vacuum,
<gamma_S>^2 is 1 if S is made of whole modes, and otherwise 0. The Arnoldi method reduces the
chain to a small matrix that evolves this one vector to any depth.
"""

import functools
import math

import numpy as np

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.numerics.arnoldi import arnoldi
from dmg_dist.numerics.arrays import Numbers
from dmg_dist.theory.lattice.gates import rounds_of
from dmg_dist.theory.lattice.law.ensembles import lattice_law
from dmg_dist.theory.lattice.light.chain import LightChain
from dmg_dist.theory.lattice.light.truncation import truncation_of

_STEPS, _FEWER_STEPS = 48, 36
# A step takes so many layers that the walk's slowest mode decays by about this much.
_DECAY_PER_STEP, _LONGEST_STRIDE = 0.02, 12
# A polynomial of degree m follows x^s to six digits up to about s = m^2 / 14.
_STEPS_FOLLOWED = _STEPS**2 // 14
_EXHAUSTED = 1e-12


class _Evolution:
    """A vector under a small matrix that stands for `stride` layers, in its eigenvectors."""

    def __init__(self, matrix: Numbers, norm: float, stride: int) -> None:
        values, vectors = np.linalg.eig(matrix)
        self._parts = vectors * np.linalg.solve(vectors, norm * np.eye(len(matrix))[0])
        self._logs = np.log(values.astype(complex) + 1e-300) / stride
        self.decay = -float(self._logs.real.max())

    def log_square(self, t: int) -> float:
        """Return ln of the squared norm after t layers."""
        norm = np.linalg.norm(self._parts @ np.exp(t * (self._logs + self.decay)))
        return 2 * (math.log(max(float(norm), 1e-300)) - t * self.decay)


class EvenMonomials:
    """The vacuum at each order of the truncation of even weights.

    Attributes:
        orders: Its evolution at each.
        shorter: That at the last order with fewer Arnoldi steps, which measures their error.
        sure_depth: Beyond this depth, modes of nearly equal rate may not have been told apart.
    """

    def __init__(self, ensemble: Ensemble) -> None:
        truncation = truncation_of(ensemble, 2)
        stride = min(math.ceil(_DECAY_PER_STEP / lattice_law(ensemble).decay), _LONGEST_STRIDE)
        self.sure_depth = _STEPS_FOLLOWED * stride
        self.orders = []
        for order in truncation.orders:
            monomials = truncation.near.monomials(order)
            chain = LightChain(ensemble.n, rounds_of(ensemble), ensemble.dopant, monomials)
            # A Haar state has the mean square 1 / (2^(n-1) + 1) on every even monomial.
            haar = math.ldexp(1 / (1 + math.ldexp(1, 1 - ensemble.n)), 1 - ensemble.n)
            vacuum = (chain.counts == 1) - haar * np.sqrt(chain.counts)
            layers = functools.partial(chain.apply, layers=stride)
            *_, matrix = arnoldi(layers, vacuum, _STEPS, closed=_EXHAUSTED)
            norm = float(np.linalg.norm(vacuum))
            self.orders.append(_Evolution(matrix, norm, stride))
        self.shorter = _Evolution(matrix[:_FEWER_STEPS, :_FEWER_STEPS], norm, stride)
