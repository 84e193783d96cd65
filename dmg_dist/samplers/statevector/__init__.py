"""The `statevector` method: dense simulation with Haar matchgates, for any k and any dopant.

`circuit_plan` lists the `gates` of a draw, `simulator` runs them on `registers`, and `sampler`
turns the result into draws. The kernels, from the outermost in, are `evolve`,
`register_kernels` or `pauli_rotation`, and `row_kernels`. Read `layout` before those.
"""

from dmg_dist.circuits.features import Feature
from dmg_dist.job.case import Case
from dmg_dist.job.quantities.spreading import Spreading
from dmg_dist.samplers.base import Sampler
from dmg_dist.samplers.statevector.in_sector import LinkedSectorSampler
from dmg_dist.samplers.statevector.sampler import StatevectorSampler
from dmg_dist.samplers.statevector.spreading import SpreadingSampler


def sampler_for(case: Case) -> Sampler:
    """Return the statevector sampler of a case."""
    if isinstance(case.quantity, Spreading):
        return SpreadingSampler(case)
    if case.ensemble.sector and Feature.LINKED_ANGLES in case.features:
        return LinkedSectorSampler(case)
    return StatevectorSampler(case)
