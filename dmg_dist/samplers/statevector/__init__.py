"""Dense simulation with true Haar matchgates: any k, any dopant, any protocol."""

from dmg_dist.job.case import Case
from dmg_dist.samplers.base import Sampler
from dmg_dist.samplers.statevector.sampler import StatevectorSampler


def sampler_for(case: Case) -> Sampler:
    return StatevectorSampler(case)
