"""Method `stim`: circuits as signed tableaus, for the slow reference and for classical shadows."""

from dmg_dist.job.case import Case
from dmg_dist.samplers.base import Sampler
from dmg_dist.samplers.tableau.bell import BellSampler
from dmg_dist.samplers.tableau.shadow import ShadowSampler

__all__ = ["ShadowSampler", "sampler_for"]


def sampler_for(case: Case) -> Sampler:
    return ShadowSampler(case) if case.quantity == "shadow" else BellSampler(case)
