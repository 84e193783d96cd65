"""Exact results for three copies of the global protocol, and the urn that the probes share."""

from dmg_dist.theory.three_copy.edges import rate_range
from dmg_dist.theory.three_copy.solver import cost, covers, solve
from dmg_dist.theory.three_copy.urn import (
    LABELS,
    STATIONARY,
    Parity,
    Region,
    Vector,
    component_labels,
    follows_urn,
    log_moduli,
    normalised_by_label,
    zz_strength,
)
from dmg_dist.theory.three_copy.well import region_for

__all__ = [
    "LABELS",
    "STATIONARY",
    "Parity",
    "Region",
    "Vector",
    "component_labels",
    "cost",
    "covers",
    "follows_urn",
    "log_moduli",
    "normalised_by_label",
    "rate_range",
    "region_for",
    "solve",
    "zz_strength",
]
