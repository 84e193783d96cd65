"""Exact three-copy results for the global protocol: frame potentials (Fig. 3), gap and spectrum.

The three-copy transfer matrix C of App. A is a Markov chain on four occupation numbers, which
`colour_chain` defines; the probe sampler uses it too. `local_generator` and `any_dopant` give the
matrix elements. `sectors` and `blocks` cut the matrix by its symmetries, and `wells` drops the
sites that late depths do not need. `unitary`, `state` and `spectrum` compute the answers.
"""

from dmg_dist.theory.global_.three_copy.colour_chain import (
    COMPONENT_LABELS,
    STATIONARY_DIMENSION,
    Parity,
    Region,
    Vector,
    component_labels,
    follows_colour_chain,
    log_moduli,
    normalised_by_label,
    zz_strength,
)
from dmg_dist.theory.global_.three_copy.local_generator import LocalGenerator
from dmg_dist.theory.global_.three_copy.rate_bounds import edge_rates, first_level_rates, rate_range
from dmg_dist.theory.global_.three_copy.solver import SUPPORTS, cost, covers, solve
from dmg_dist.theory.global_.three_copy.wells import region_for

__all__ = [
    "COMPONENT_LABELS",
    "STATIONARY_DIMENSION",
    "SUPPORTS",
    "LocalGenerator",
    "Parity",
    "Region",
    "Vector",
    "component_labels",
    "cost",
    "covers",
    "edge_rates",
    "first_level_rates",
    "follows_colour_chain",
    "log_moduli",
    "normalised_by_label",
    "rate_range",
    "region_for",
    "solve",
    "zz_strength",
]
