"""How one depth is estimated: on which sites, and with which polynomial.

All of it is a function of the ensemble and the depth, so a draw never depends on other depths.
"""

import itertools
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dmg_dist.numerics.arrays import Floats
from dmg_dist.samplers.probe.arrays import Moments
from dmg_dist.theory.three_copy import Parity, UrnRegion, log_moduli, rate_range, region_for

# To deflate is to compute the part of the slowest modes exactly, and probe only the rest. On fewer
# qubits next to nothing would be left to sample. On more, all sites are used only at early depths,
# where many modes count and deflation costs more than it saves.
DEFLATED_QUBITS = range(12, 161)
# Each neglected term is held below this share of one probe's standard deviation.
_BIAS_IN_DEVIATIONS = 1e-5


def class_weights(region: UrnRegion) -> dict[Parity, int]:
    """Return the parity classes to probe, and how many equivalent classes each stands for."""
    if region.radius is None:
        return {(0, 0, 0): 1, (1, 1, 1): 1, (1, 0, 0): 6}
    # Wells are cheap, and a single class would leave the late draws with only two values.
    return dict.fromkeys(itertools.product((0, 1), (0, 1), (0, 1)), region.copies)


def is_deflated(region: UrnRegion) -> bool:
    """Say whether the slowest modes of this region are computed exactly instead of probed."""
    return region.radius is None and region.n in DEFLATED_QUBITS


@dataclass(frozen=True)
class ChebyshevExpansion:
    """The power C^(2t) of Eq. (I3) as a sum of Chebyshev polynomials T_j.

        (1 - strength * G)^(2t) = exp(log_scale) * sum_j coefficients[j] T_j(X)

    X maps the non-zero rates of G onto [-1, 1], the slowest to 1. So `log_scale` is the decay of
    the slowest mode, and errors stay relative to the excess at any depth.
    """

    n: int
    strength: float
    t: int

    @cached_property
    def region(self) -> UrnRegion:
        """The sites that matter at this depth."""
        return region_for(self.n, self.strength, self.t, _BIAS_IN_DEVIATIONS / self.n)

    @property
    def log_scale(self) -> float:
        """The logarithm of the slowest eigenvalue of C^(2t)."""
        return 2 * self.t * float(log_moduli(rate_range(self.region)[0], self.strength))

    @cached_property
    def degree(self) -> int:
        """The degree beyond which the coefficients are negligible.

        Coefficient j is the probability that a lazy random walk is j away from its start after 2t
        steps, so a Chernoff bound on that distance gives the degree.
        """
        region, (slowest, fastest) = self.region, rate_range(self.region)
        moving = self.strength * (fastest - slowest) / 2 / (1 - self.strength * slowest)
        # One probe's standard deviation in slowest modes is about 1/N^2, 1/N in a well, or 1.
        deviation = (2 * self.n) ** -(2 if is_deflated(region) else int(region.radius is not None))
        tail = _BIAS_IN_DEVIATIONS * 10 * deviation / (region.size * region.copies)
        tilts = np.geomspace(1e-6, 30, 400)
        growth = 2 * self.t * np.log1p(2 * moving * np.sinh(tilts / 2) ** 2)
        return min(2 * self.t, math.ceil(((growth + math.log(2 / tail)) / tilts).min()))

    @property
    def passes(self) -> int:
        """The products with X that a probe needs. Each is one pass, and gives two moments."""
        return max(1, -(-self.degree // 2))

    @cached_property
    def coefficients(self) -> Floats:
        """The coefficients up to `degree`, from the values at the Chebyshev nodes."""
        from scipy.fft import dct

        slowest, fastest = rate_range(self.region)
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
