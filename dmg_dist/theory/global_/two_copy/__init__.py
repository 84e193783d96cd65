"""Everything that two copies decide, for the global protocol and any dopant (Secs. III to VI).

Averaged over matchgates, two copies of a circuit are a classical Markov chain T on the eigenvalue
nu of the bridge operator. flows.py reduces a dopant to a small table, chain.py builds T from it,
and spectrum.py and evolution.py diagonalise and iterate T. input_counts.py says where an input
state starts, and the two `output_*` modules follow it. The three `*_answers` modules turn all that
into the records that solver.py returns.
"""

from dmg_dist.theory.global_.two_copy.chain import Chain, acting_flow, bridge_transition, log_choose
from dmg_dist.theory.global_.two_copy.convergence import obstacle
from dmg_dist.theory.global_.two_copy.evolution import ChainEvolution, evolution_cost
from dmg_dist.theory.global_.two_copy.flows import diffusion_constant, weight_flow
from dmg_dist.theory.global_.two_copy.input_counts import counts_cost, log_weights
from dmg_dist.theory.global_.two_copy.solver import SUPPORTS, cost, covers, solve
from dmg_dist.theory.global_.two_copy.unitary import log_norms, norms_cost
from dmg_dist.theory.global_.two_copy.weight_chain import channel_eigenvalues, weight_transition
from dmg_dist.theory.global_.two_copy.worst_case import design_time

__all__ = [
    "SUPPORTS",
    "Chain",
    "ChainEvolution",
    "acting_flow",
    "bridge_transition",
    "channel_eigenvalues",
    "cost",
    "counts_cost",
    "covers",
    "design_time",
    "diffusion_constant",
    "evolution_cost",
    "log_choose",
    "log_norms",
    "log_weights",
    "norms_cost",
    "obstacle",
    "solve",
    "weight_flow",
    "weight_transition",
]
