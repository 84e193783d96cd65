"""Whether the bridge chain reaches Haar, and its gap."""

import math
from typing import NamedTuple

import numpy as np

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.records.cost import Cost
from dmg_dist.records.exact import ExactStatus, NoAnswer
from dmg_dist.theory.global_.two_copy import spectrum
from dmg_dist.theory.global_.two_copy.chain import Chain, bridge_blocks
from dmg_dist.theory.global_.two_copy.costs import all_blocks
from dmg_dist.theory.global_.two_copy.flows import is_reversible


class SlowestModes(NamedTuple):
    """What decides the late approach to Haar.

    Attributes:
        decays: For each block, -ln |lambda| of its slowest mode that is not stationary.
        log_least_weight: ln of the least stationary weight in any block.
    """

    decays: dict[int, float]
    log_least_weight: float

    @property
    def decay(self) -> float:
        """The decay per step of the slowest block, -ln(1 - gap), with the gap of Eq. (40)."""
        return min(self.decays.values())


def obstacle(ensemble: Ensemble) -> NoAnswer | None:
    """Return the reason why the bridge chain has no gap, or None if it has one."""
    n, dopant = ensemble.n, ensemble.dopant
    if n == 1:
        return NoAnswer(ExactStatus.NO_RELAXATION, "On one qubit, matchgates are Haar already.")
    if n < dopant.qubits:
        return NoAnswer(ExactStatus.DOPANT_TOO_WIDE, f"The dopant needs {dopant.qubits} qubits.")
    if dopant.is_gaussian:
        return NoAnswer(
            ExactStatus.NEVER_CONVERGES, "The dopant is Gaussian: the circuit is a matchgate."
        )
    blocks = bridge_blocks(ensemble).values()
    if any(chain.components.any() for chain in blocks):
        note = "The dopant keeps a further symmetry, so the circuit never becomes a 2-design."
        return NoAnswer(ExactStatus.NOT_ERGODIC, note)
    if any(map(_is_periodic, blocks)):
        note = "The chain has an eigenvalue of modulus 1 and never settles. A lazy dopant does."
        return NoAnswer(ExactStatus.PERIODIC, note)
    return None


def slowest_modes(ensemble: Ensemble) -> SlowestModes:
    """Return the slowest modes of a chain without an `obstacle`."""
    blocks, reversible = bridge_blocks(ensemble), is_reversible(ensemble.dopant)
    decays = {
        block: float(spectrum.decays(spectrum.slowest_rates(chain, 2, reversible=reversible))[1])
        for block, chain in blocks.items()
        if len(chain) > 1
    }
    least = min(chain.log_stationary.min() for chain in blocks.values())
    return SlowestModes(decays, float(least))


def levels_cost(ensemble: Ensemble, count: int) -> Cost:
    """Estimate finding `count` levels of every block."""
    chain, reversible = bridge_blocks(ensemble)[0], is_reversible(ensemble.dopant)
    return all_blocks(spectrum.spectrum_cost(chain, min(count, len(chain)), reversible=reversible))


def _is_periodic(chain: Chain) -> bool:
    if chain.leaving.min() < 1 - 1e-14:
        return False
    # Only a chain of a few sites can be sure to move from all of them, so this is cheap.
    return math.isclose(np.sort(np.abs(np.linalg.eigvals(chain.matrix())))[-2], 1, rel_tol=1e-12)
