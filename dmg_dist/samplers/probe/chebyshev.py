"""The polynomial that stands for a power of the transfer matrix, for three or four copies."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dmg_dist.numerics.arrays import Floats
from dmg_dist.samplers.probe.arrays import Moments
from dmg_dist.theory.global_.three_copy import log_moduli

# The squares of the draws must fit a double too, which limits `log_scale`.
LEAST_LOG_EXCESS = -230


@dataclass(frozen=True)
class ChebyshevExpansion(ABC):
    """The power C^(2t) of Eq. (I3) as a sum of Chebyshev polynomials T_j.

        (1 - strength * G)^(2t) = exp(log_scale) * sum_j coefficients[j] T_j(X)

    X maps the non-zero rates of G onto [-1, 1], the slowest to 1. So `log_scale` is the decay of
    the slowest mode, and errors stay relative to the excess at any depth.
    """

    n: int
    strength: float
    t: int

    @property
    @abstractmethod
    def rates(self) -> tuple[float, float]:
        """The slowest non-zero rate of G, and a bound on the fastest."""

    @property
    @abstractmethod
    def tail(self) -> float:
        """The error that the sum may have for any one mode, relative to the slowest mode."""

    @property
    def log_scale(self) -> float:
        """The logarithm of the slowest eigenvalue of C^(2t)."""
        return 2 * self.t * float(log_moduli(self.rates[0], self.strength))

    @cached_property
    def degree(self) -> int:
        """The degree beyond which the coefficients are negligible.

        Coefficient j is the probability that a lazy random walk is j away from its start after 2t
        steps, so a Chernoff bound on that distance gives the degree.
        """
        slowest, fastest = self.rates
        moving = self.strength * (fastest - slowest) / 2 / (1 - self.strength * slowest)
        tilts = np.geomspace(1e-6, 30, 400)
        growth = 2 * self.t * np.log1p(2 * moving * np.sinh(tilts / 2) ** 2)
        return min(2 * self.t, math.ceil(((growth + math.log(2 / self.tail)) / tilts).min()))

    @property
    def passes(self) -> int:
        """The products with X that a probe needs. Each is one pass, and gives two moments."""
        return max(1, -(-self.degree // 2))

    @cached_property
    def coefficients(self) -> Floats:
        """The coefficients up to `degree`, from the values at the Chebyshev nodes."""
        from scipy.fft import dct

        slowest, fastest = self.rates
        nodes = 2 * self.degree + 2
        half_angles = (np.arange(nodes) + 0.5) * np.pi / (2 * nodes)
        beyond_slowest = (fastest - slowest) * np.sin(half_angles) ** 2
        logs = log_moduli(beyond_slowest, self.strength / (1 - self.strength * slowest))
        coefficients = dct(np.exp(2 * self.t * np.maximum(logs, -1e3))) / nodes
        coefficients[0] /= 2
        return coefficients[: self.degree + 1]

    def estimate(self, moments: Moments) -> Floats:
        """Return sum_j coefficients[j] * moments[j] for each probe.

        A matrix product would round differently for different numbers of probes.
        """
        total = np.zeros(moments.shape[1:])
        for coefficient, moment in zip(self.coefficients, moments, strict=False):
            total += coefficient * moment
        return total
