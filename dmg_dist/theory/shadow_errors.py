"""When a shadow's error bar holds: the snapshots that it needs, and the bias that it omits."""

import math
from typing import Any

import numpy as np

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.numerics.arrays import Floats
from dmg_dist.theory.shadows import haar_chances, measurement_chances

# A monomial's draw is zero unless the circuit makes it diagonal. An error bar needs this many such.
_LEAST_NONZERO_DRAWS = 40
# For a fidelity, and wherever the chance of such a draw is not known.
LEAST_SHADOW_DRAWS = 500


def least_draws_for(sizes: Any, chances: Floats) -> Floats:
    """Return the draws that a sum needs for its error bar: 40/lambda if it has one term.

    Term S adds +-sizes[..., S] to a draw with the chance lambda_S. Terms of like size share the
    work, so this counts the draws that carry the variance. The largest size should be about 1.
    """
    squares = sizes * sizes
    second = np.maximum(squares @ chances, 1e-300)
    return _LEAST_NONZERO_DRAWS * ((squares * squares) @ chances) / second / second


def fidelity_bias_bound(ensemble: Ensemble, t: int) -> float:
    """Bound the Haar inverse's bias of any fidelity; infinite for all but global circuits.

    The monomials of weight m hold at most C(2n, m) / 2^n of a fidelity, and all together at most 1.
    """
    if not ensemble.is_global:
        return math.inf
    n = ensemble.n
    weights = np.arange(0, 2 * n + 1, 2)
    chances = measurement_chances(ensemble, t, [tuple(range(weight)) for weight in weights])
    errors = abs(chances / haar_chances(weights, n) - 1)
    bound, left = 0.0, 1.0
    for worst in np.argsort(-errors):
        share = min(left, math.comb(2 * n, int(weights[worst])) / 2**n)
        bound, left = bound + share * errors[worst], left - share
    return bound
