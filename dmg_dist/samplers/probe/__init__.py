"""The `probe` method: the unitary 3-frame potential from random vectors (App. I 2).

By Eq. (I3), the potential is Tr C^(2t), where C is the three-copy transfer matrix of Eq. (A38).
A probe is a vector r of random signs, and the mean of r^T C^(2t) r is that trace, Eq. (I5).

The terms are those of `theory.three_copy`. A site is a basis vector of the commutant, Eq. (A9),
pictured as an urn of N = 2n balls in four colours. C = 1 - strength * G as in Eq. (A42), and the
eigenvalues of G are called rates. G conserves the parities of the colours, which split the sites
into parity classes. A region is all sites, or a well: the sites near a corner of the urn.

`expansion` writes C^(2t) as a short polynomial, `stencil` multiplies by G, `projector` removes
the vectors whose part is known exactly, and `trace_estimator` puts these together.
"""

from dmg_dist.job.case import Case
from dmg_dist.samplers.base import Sampler
from dmg_dist.samplers.probe.sampler import ProbeSampler


def sampler_for(case: Case) -> Sampler:
    """Return the probe sampler of a case."""
    return ProbeSampler(case)
