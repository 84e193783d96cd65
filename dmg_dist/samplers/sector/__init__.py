"""The `statevector` method in group U, which keeps only the amplitudes of the sector.

`steps` lists what a circuit does, `simulator` draws those gates and applies them to `registers`,
and `sampler` turns the result into draws. `basis` describes the order of the amplitudes.
"""

from dmg_dist.job.case import Case
from dmg_dist.samplers.base import Sampler
from dmg_dist.samplers.sector.sampler import SectorSampler


def sampler_for(case: Case) -> Sampler:
    """Return the sampler of a case of group U."""
    return SectorSampler(case)
