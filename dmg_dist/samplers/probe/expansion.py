"""How one depth of three copies is estimated: on which sites, and with which polynomial.

All of it is a function of the ensemble and the depth, so a draw never depends on other depths.
"""

import itertools
from dataclasses import dataclass
from functools import cached_property

from dmg_dist.samplers.probe.chebyshev import ChebyshevExpansion
from dmg_dist.theory.global_.three_copy import Parity, Region, rate_range, region_for

# To deflate is to compute the part of the slowest modes exactly, and probe only the rest. On fewer
# qubits next to nothing would be left to sample. On more, all sites are used only at early depths,
# where many modes count and deflation costs more than it saves.
DEFLATED_QUBITS = range(12, 161)
# Each neglected term is held below this share of one probe's standard deviation.
_BIAS_IN_DEVIATIONS = 1e-5


def class_weights(region: Region) -> dict[Parity, int]:
    """Return the parity classes to probe, and how many equivalent classes each stands for."""
    if region.radius is None:
        return {(0, 0, 0): 1, (1, 1, 1): 1, (1, 0, 0): 6}
    # Wells are cheap, and a single class would leave the late draws with only two values.
    return dict.fromkeys(itertools.product((0, 1), (0, 1), (0, 1)), region.copies)


def is_deflated(region: Region) -> bool:
    """Say whether the slowest modes of this region are computed exactly instead of probed."""
    return region.radius is None and region.n in DEFLATED_QUBITS


@dataclass(frozen=True)
class RegionExpansion(ChebyshevExpansion):
    """The expansion of one depth for three copies."""

    @cached_property
    def region(self) -> Region:
        """The sites that matter at this depth."""
        return region_for(self.n, self.strength, self.t, _BIAS_IN_DEVIATIONS / self.n)

    @property
    def rates(self) -> tuple[float, float]:
        return rate_range(self.region)

    @property
    def tail(self) -> float:
        region = self.region
        # One probe's standard deviation in slowest modes is about 1/N^2, 1/N in a well, or 1.
        deviation = (2 * self.n) ** -(2 if is_deflated(region) else int(region.radius is not None))
        return _BIAS_IN_DEVIATIONS * 10 * deviation / (region.size * region.copies)
