"""Method `stim`: random Clifford matchgate circuits as stabilizer tableaus, signs included.

A tableau lists the Pauli strings to which a Clifford circuit maps each X_j and Z_j. `bell` is the
paper's estimator of frame potentials, kept as a slow and independent check on method `clifford`.
`shadow` samples classical shadows, whose measured bits depend on the signs.
"""

from dmg_dist.job.case import Case
from dmg_dist.job.quantities import SHADOW
from dmg_dist.samplers.base import Sampler
from dmg_dist.samplers.tableau.bell import BellSampler
from dmg_dist.samplers.tableau.shadow import ShadowSampler

__all__ = ["ShadowSampler", "sampler_for"]


def sampler_for(case: Case) -> Sampler:
    """Return the tableau sampler that suits the case's quantity."""
    return ShadowSampler(case) if case.quantity == SHADOW else BellSampler(case)
