"""Method `covariance`: Haar matchgates without dopants, at any n.

Such a circuit takes the vacuum to a Gaussian state, which its 2n x 2n covariance matrix describes
in full. A subsystem's entropies follow from the singular values of its block of that matrix.
"""

from dmg_dist.job.case import Case
from dmg_dist.samplers.base import Sampler
from dmg_dist.samplers.covariance.sampler import CovarianceSampler


def sampler_for(case: Case) -> Sampler:
    """Return the covariance sampler of a case."""
    return CovarianceSampler(case)
