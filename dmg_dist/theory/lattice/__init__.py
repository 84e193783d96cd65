"""Doped circuits on any graph, at any size: the determinant law and the light monomials.

`walk` follows one Majorana, and `law` turns that into the determinant law of the frame potentials.
`ladder` chooses sets of light `monomials`, and `chain` evolves them: the odd ones in `dressed`, and
the even ones in `vacuum`. `late` combines these into two-copy values with errors, which `copies`
raises to any k. `rates` gives gaps, from the `whole` chain if the lattice is small. `placing` seeks
the best edges to dope. docs/late-depths.md explains the methods.
"""

from dmg_dist.theory.lattice import copies
from dmg_dist.theory.lattice.law import (
    has_law,
    is_too_slow,
    law_decay,
    law_log_excess,
    slowest_density,
)
from dmg_dist.theory.lattice.modes import log_excess
from dmg_dist.theory.lattice.placing import best_edges
from dmg_dist.theory.lattice.rates import TOO_SLOW, LateRate, late_rate, obstacle
from dmg_dist.theory.lattice.solver import SUPPORTS, cost, covers, solve

__all__ = [
    "SUPPORTS",
    "TOO_SLOW",
    "LateRate",
    "best_edges",
    "copies",
    "cost",
    "covers",
    "has_law",
    "is_too_slow",
    "late_rate",
    "law_decay",
    "law_log_excess",
    "log_excess",
    "obstacle",
    "slowest_density",
    "solve",
]
