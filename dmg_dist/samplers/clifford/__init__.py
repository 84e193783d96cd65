"""Method `clifford`: Clifford matchgates as bit matrices, with the signs averaged by hand."""

from dmg_dist.job.case import Case
from dmg_dist.samplers.base import Sampler
from dmg_dist.samplers.clifford.global_ import GlobalSampler
from dmg_dist.samplers.clifford.grouped import GroupedSampler
from dmg_dist.samplers.clifford.scope import POTENTIALS, CliffordEnsembleSampler

__all__ = ["POTENTIALS", "CliffordEnsembleSampler", "sampler_for"]


def sampler_for(case: Case) -> Sampler:
    return GlobalSampler(case) if case.ensemble.is_global else GroupedSampler(case)
