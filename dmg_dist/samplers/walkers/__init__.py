"""Method `walkers`: an observable's monomials, carried back through the two-copy chain.

A *walker* is one monomial. `steps` says what each operation does to it, `cross_terms` decides
whether that gives the right mean, `route` lists the steps in the light cone, `kernels` takes them,
and `readout` turns the walkers into draws.
"""

from dmg_dist.job.case import Case
from dmg_dist.samplers.base import Sampler
from dmg_dist.samplers.walkers.sampler import WalkerSampler


def sampler_for(case: Case) -> Sampler:
    """Return the walker sampler of a case."""
    return WalkerSampler(case)
