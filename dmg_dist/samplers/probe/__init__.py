"""The unitary 3-frame potential from random probes of the three-copy transfer matrix."""

from dmg_dist.job.case import Case
from dmg_dist.samplers.base import Sampler
from dmg_dist.samplers.probe.sampler import ProbeSampler


def sampler_for(case: Case) -> Sampler:
    return ProbeSampler(case)
