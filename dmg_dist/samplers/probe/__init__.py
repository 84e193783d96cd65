"""The `probe` method: the unitary 3- and 4-frame potentials from random vectors (App. I 2).

By Eq. (I3), the potential is Tr C^(2t), where C is the transfer matrix, Eq. (A38) for three copies.
A probe is a vector r of random signs, and the mean of r^T C^(2t) r is that trace, Eq. (I5).
C = 1 - strength * G as in Eq. (A42), and the eigenvalues of G are called rates.

`chebyshev` writes C^(2t) as a short polynomial, `recurrence` applies it to probes with one of the
`matrices`, and `projector` removes the vectors whose part is known exactly.

Three copies use the terms of `three_copy`. A site is a basis vector of the commutant,
Eq. (A9), given by how many of the N = 2n Majoranas have each of four colours. G conserves the
parities of these numbers, which split the sites into parity classes. A region is all sites, or a
well: the sites at which nearly all Majoranas have one colour. `expansion` chooses the region,
`stencil` multiplies by G, and `trace_estimator` puts these together for `sampler`.

Four copies use the symmetry blocks of `theory.global_.recoupling`. `block_plan` chooses the blocks,
`kraus_step` multiplies by G, and `block_estimator` puts these together for `four_copy_sampler`.
"""

from dmg_dist.job.case import Case
from dmg_dist.samplers.base import Sampler
from dmg_dist.samplers.probe.sampler import ProbeSampler


def sampler_for(case: Case) -> Sampler:
    """Return the three-copy probe sampler of a case."""
    return ProbeSampler(case)
