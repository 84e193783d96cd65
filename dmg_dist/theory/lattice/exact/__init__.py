"""Exact two-copy averages of any layer of matchgates and dopants on a small graph.

The localized (Fig. 4) and probabilistic (App. J) protocols are such layers. Their average acts on a
space that grows exponentially with n: `bases` keeps it small, `layer` and `circuit` build the
layers, `evolution` applies many of them to `pauli_vectors`, and `means` reads off the answers.
"""

from dmg_dist.theory.lattice.exact.means import channel_eigenvalues
from dmg_dist.theory.lattice.exact.solver import SUPPORTS, channel_cost, cost, covers, solve

__all__ = ["SUPPORTS", "channel_cost", "channel_eigenvalues", "cost", "covers", "solve"]
