"""The three-copy matrix of exp(i pi/4 ZZ), written out from the rule of the colour chain."""

import itertools
import math
from functools import cache

import numpy as np
from scipy import sparse


def sites_of(n):
    counts = itertools.product(range(2 * n + 1), repeat=3)
    return [(2 * n - sum(k), *k) for k in counts if sum(k) <= 2 * n]


@cache
def chain_matrix(n):
    """Draw 4 Majoranas: counts (3,1,0,0) become (1,3,0,0), and (1,1,2,0) become (1,1,0,2)."""
    sites = sites_of(n)
    index = {site: number for number, site in enumerate(sites)}
    chain = sparse.lil_array((len(sites),) * 2)
    for site, (give, take) in itertools.product(sites, itertools.permutations(range(4), 2)):
        others = math.prod(site[colour] for colour in range(4) if colour not in (give, take))
        if ways := math.comb(site[give], 3) * site[take] + math.comb(site[give], 2) * others:
            after = list(site)
            after[give], after[take] = after[give] - 2, after[take] + 2
            chain[index[site], index[tuple(after)]] = ways / math.comb(2 * n, 4)
    moves = chain.tocsr()
    return moves.multiply(moves.T).sqrt() + sparse.diags_array(1 - moves.sum(axis=1))


@cache
def chain_eigenvalues(n):
    """Return all eigenvalues in falling order, one class of parities at a time."""
    classes = np.array(sites_of(n))[:, 1:] % 2 @ [1, 2, 4]
    blocks = (chain_matrix(n)[classes == c][:, classes == c].toarray() for c in range(8))
    return np.sort(np.concatenate([np.linalg.eigvalsh(block) for block in blocks]))[::-1]
