"""The limit of many modes for two copies of a global circuit of group U.

The spin of the two copies then diffuses as the radius of a point in a plane, in a harmonic well.
"""

import math

import numpy as np

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.features import Feature
from dmg_dist.theory.conserved.spins import annihilators

GLOBAL_IN_SECTOR = Feature.GLOBAL | Feature.CONSERVED_NUMBER


def has_law(ensemble: Ensemble) -> bool:
    """Say whether the circuits are global, of one species, and have an interaction that acts."""
    sector, dopant = ensemble.sector, ensemble.dopant
    if sector is None or ensemble.features != GLOBAL_IN_SECTOR or sector.is_gaussian:
        return False
    return bool(dopant.acting) and not dopant.is_gaussian


def continuum_gap(ensemble: Ensemble) -> float:
    """Return the gap for many modes: 16 sin^2(2 theta) nu (1 - nu) / n for zz at the filling nu."""
    return speed(ensemble.dopant, ensemble.particles[0] / ensemble.n) / ensemble.n


def speed(dopant: Dopant, filling: float) -> float:
    """Return n times the gap: twice the weight that the dopant takes from single particles.

    Each A c_i A^dagger is split into a sum of the c_k and a rest. The scalar product is the mean of
    the anticommutator {X^dagger, Y}, with each mode filled independently.
    """
    lower, counts = annihilators(dopant.qubits), np.bitwise_count(np.arange(len(dopant.matrix)))
    chances = filling**counts * (1 - filling) ** (dopant.qubits - counts)
    weights, lost = chances[:, None] + chances, 0.0
    for chance, gate in dopant.mixture:
        images = gate @ lower @ gate.conj().T
        rest = images - np.tensordot(np.einsum("iab,kab->ik", images * weights, lower), lower, 1)
        lost += chance * float((weights * abs(rest) ** 2).sum())
    return 2 * lost


def log_excess(decay: float) -> float:
    """Return ln of either 2-frame potential's excess q / (1 - q), with q = exp(-2 decay)."""
    return -2 * decay - math.log(-math.expm1(-2 * decay))


def log_trace_distance(decay: float) -> float:
    """Return ln of the distance of two round Gaussians with the variances 1 and 1 - exp(-decay)."""
    left = math.exp(-decay)
    if left in (0, 1):
        return -decay - 1 + left
    return -decay + math.log1p(-left) * (1 - left) / left
