"""Where the determinant law holds, and with it the light monomials and the power of k.

`python -m benchmarks dense_calibration` tests these limits.
"""

import math

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.job.quantities.frame_potentials import FramePotential
from dmg_dist.theory.lattice.law.ensembles import has_law, law_decay
from dmg_dist.theory.lattice.law.walls import LARGEST_SHARE, wall_share, walls_are_faster

# A parity sector must have more than this many states for each copy.
_STATES_PER_COPY = 4
# Each joint of a glued circuit keeps an excess near 4^-patch. The law must be this far above it.
_JOINT_MARGIN = 20


def pairs_are_independent(n: int, k: int) -> bool:
    """Say whether n qubits are enough for each pair of k copies to relax by itself.

    In a small sector more copies have invariants that no pair has. On three qubits, four copies
    keep the determinant of a sector for ever.
    """
    return k <= 2 or n > math.log2(2 * _STATES_PER_COPY * k)


def law_holds(ensemble: Ensemble, quantity: FramePotential, k: int, t: int) -> bool:
    """Say whether the walk's modes make up a frame potential's excess at this depth."""
    if not (t and has_law(ensemble) and pairs_are_independent(ensemble.n, k)):
        return False
    if len(ensemble.patches) > 2:
        log_slowest = -2 * quantity.slow_majoranas * law_decay(ensemble) * t
        return log_slowest > _log_joint_excess(ensemble.patches)
    return wall_share(ensemble, quantity.slow_majoranas, t) <= LARGEST_SHARE


def rate_holds(ensemble: Ensemble, majoranas: int, k: int) -> bool:
    """Say whether the slowest mode of k copies is that of one Majorana, or of two."""
    is_large = pairs_are_independent(ensemble.n, k)
    return is_large and has_law(ensemble) and walls_are_faster(ensemble, majoranas)


def _log_joint_excess(patches: tuple[int, ...]) -> float:
    """Return ln of the least excess that outweighs what a glued circuit keeps for ever."""
    return math.log(_JOINT_MARGIN * len(patches)) - min(patches) * math.log(4)
