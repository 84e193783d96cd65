"""The chain on the weight of a Majorana monomial, which is the number of Majoranas in it.

It is the two-copy average in the basis of Eq. (27), and gives the shadow channel (Sec. VIII A).
`output_weights` follows states along it.
"""

from collections.abc import Sequence

import numpy as np

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.numerics.arrays import Floats
from dmg_dist.numerics.scaled import ScaledArray
from dmg_dist.theory.global_.two_copy.chain import Chain, acting_flow
from dmg_dist.theory.global_.two_copy.evolution import ChainEvolution
from dmg_dist.theory.global_.two_copy.flows import weight_flow


def weight_transition(n: int, dopant: Dopant) -> Floats:
    """Return W[m, m']: the chance that A gamma_S A^dagger has weight m', for random S of size m."""
    return Chain(n, weight_flow(dopant), range(2 * n + 1)).matrix()


def channel_eigenvalues(ensemble: Ensemble, depths: Sequence[int]) -> Floats:
    """Return [depth, m]: the eigenvalue on weight m of the channel that measures U rho U^dagger.

    It is the chance that U gamma_S U^dagger is a product of Zs: lambda(t) = W^t lambda(0).
    The channel is that of Eq. (116).
    """
    n = ensemble.n
    table = np.zeros((len(depths), 2 * n + 1))
    table[:, [0, -1]] = 1
    if n > 1:
        chain = even_weight_chain(ensemble)
        evolution = ChainEvolution(chain, _diagonal_share(chain), centred=False)
        found = {t: values.in_units(0) for t, values in evolution.at(map(int, depths))}
        for row, t in zip(table, depths, strict=True):
            row[chain.counts] = row[2 * n - chain.counts] = found[t]
    return table


def even_weight_chain(ensemble: Ensemble) -> Chain:
    """Return the chain on m = 2, 4, ... up to n. Weights 0 and 2n never move."""
    flow = acting_flow(ensemble, weight_flow(ensemble.dopant))
    return Chain(ensemble.n, flow, range(2, ensemble.n + 1, 2), folded=True)


def _diagonal_share(chain: Chain) -> ScaledArray:
    """Return binom(n, m/2) / binom(2n, m), the share of monomials that are products of Zs."""
    odd = np.arange(1, chain.sites[-1], 2)
    return ScaledArray.from_log(np.cumsum(np.log(odd / (2 * chain.n - odd))))
