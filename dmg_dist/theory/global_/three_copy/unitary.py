"""The unitary 3-frame potential F_3 = |C^t|^2 of Eq. (I2) and Fig. 3A, summed over sectors.

For a reversible dopant this Frobenius norm is the sum over eigenvalues of Eq. (I3). Otherwise it
takes powers of each block.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import logsumexp

from dmg_dist.circuits.groups import ORTHOGONAL
from dmg_dist.theory.global_.three_copy.blocks import SectorBlock
from dmg_dist.theory.global_.three_copy.colour_chain import log_moduli
from dmg_dist.theory.global_.three_copy.power_norms import log_squared_norms
from dmg_dist.theory.global_.three_copy.sectors import all_sectors
from dmg_dist.theory.global_.three_copy.spectrum import all_rates
from dmg_dist.theory.global_.three_copy.transfer import ThreeCopyTransfer


def log_excesses(transfer: ThreeCopyTransfer, depths: Sequence[int]) -> dict[int, float]:
    """Return ln(F_3 / Haar - 1) at ascending depths t > 0. Stationary modes never enter the sum."""
    terms = []
    for sector in all_sectors(transfer.region_of_unitary(depths), transfer.two_qubit):
        block = SectorBlock(sector, transfer.local)
        if block.excited_size:
            logs = _log_norms(block, transfer.strength, depths)
            terms.append(np.add(logs, math.log(sector.multiplicity)))
    log_haar = math.log(math.ldexp(*ORTHOGONAL.unitary_potential(transfer.ensemble.n, 3)))
    return dict(zip(depths, (logsumexp(terms, axis=0) - log_haar).tolist(), strict=True))


def _log_norms(block: SectorBlock, strength: float, depths: Sequence[int]) -> list[float]:
    """Return ln |C^t|^2 of a block's decaying part, at each depth."""
    if block.hermitian:
        logs = log_moduli(all_rates(block).real, strength)
        return [float(logsumexp(2 * t * logs)) for t in depths]
    drop = strength * block.generator.toarray() + (block.stationary @ block.stationary.T).toarray()
    return log_squared_norms(drop, np.eye(block.size), depths)
