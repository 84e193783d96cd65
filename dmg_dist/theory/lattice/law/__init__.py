"""The determinant law of the frame potentials, from the walk of one Majorana.

`walk` follows the Majorana, `modes` states the law, and `ensembles` evaluates it at any depth, with
`early` for large graphs. `validity` says where it holds, from the `walls` that it leaves out.
`placing` seeks the best edges to dope.
"""

from dmg_dist.theory.lattice.law.ensembles import (
    has_law,
    is_too_slow,
    law_decay,
    law_log_excess,
    slowest_density,
)

__all__ = ["has_law", "is_too_slow", "law_decay", "law_log_excess", "slowest_density"]
