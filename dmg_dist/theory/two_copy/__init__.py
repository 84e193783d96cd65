"""Everything that two copies decide, for the global protocol and any dopant."""

from dmg_dist.theory.two_copy.convergence import obstacle
from dmg_dist.theory.two_copy.local import diffusion_constant
from dmg_dist.theory.two_copy.solver import cost, covers, solve
from dmg_dist.theory.two_copy.times import design_time
from dmg_dist.theory.two_copy.weights import channel_eigenvalues, weight_transition

__all__ = [
    "channel_eigenvalues",
    "cost",
    "covers",
    "design_time",
    "diffusion_constant",
    "obstacle",
    "solve",
    "weight_transition",
]
