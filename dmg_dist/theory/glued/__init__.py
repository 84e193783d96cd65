"""Glued circuits (Sec. VII) on two copies, exactly and at any n.

`means` reads means off the tensors of `chain`, `errors` finds design errors with `bell` and
`search`, and `plan` sizes such a circuit.
"""

from dmg_dist.theory.glued.means import channel_cost, channel_eigenvalues
from dmg_dist.theory.glued.solver import SUPPORTS, cost, covers, solve

__all__ = ["SUPPORTS", "channel_cost", "channel_eigenvalues", "cost", "covers", "solve"]
