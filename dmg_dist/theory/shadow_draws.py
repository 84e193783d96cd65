"""How many snapshots an error bar needs, since most of them score nothing."""

from typing import Any

import numpy as np

from dmg_dist.numerics.arrays import Floats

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
