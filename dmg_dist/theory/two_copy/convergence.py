"""Whether the bridge chain reaches Haar, and its gap."""

import math
from typing import NamedTuple

import numpy as np

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.records.cost import Cost
from dmg_dist.records.row import Row
from dmg_dist.theory.fields import no_answer
from dmg_dist.theory.two_copy import spectrum
from dmg_dist.theory.two_copy.chain import Chain, bridge_blocks
from dmg_dist.theory.two_copy.local import is_reversible


class Gap(NamedTuple):
    """-ln |lambda| of each block's slowest mode, and ln of the least stationary weight."""

    decays: dict[int, float]
    log_least_weight: float

    @property
    def decay(self) -> float:
        return min(self.decays.values())


def obstacle(ensemble: Ensemble) -> Row | None:
    """Return the fields that say why the chain has no gap, or None if it has one."""
    n, dopant = ensemble.n, ensemble.dopant
    if n == 1:
        return no_answer("no_relaxation", "On one qubit, matchgates are Haar already.")
    if n < dopant.qubits:
        return no_answer("dopant_too_wide", f"The dopant needs {dopant.qubits} qubits.")
    if dopant.is_gaussian:
        return no_answer("never_converges", "The dopant is Gaussian: the circuit is a matchgate.")
    blocks = bridge_blocks(ensemble).values()
    if any(chain.components.any() for chain in blocks):
        note = "The dopant keeps a further symmetry, so the circuit never becomes a 2-design."
        return no_answer("not_ergodic", note)
    if any(map(_is_periodic, blocks)):
        note = "The chain has an eigenvalue of modulus 1 and never settles. A lazy dopant does."
        return no_answer("periodic", note)
    return None


def gap_of(ensemble: Ensemble) -> Gap:
    """Return the gap of a chain without an `obstacle`."""
    blocks, reversible = bridge_blocks(ensemble), is_reversible(ensemble.dopant)
    decays = {
        block: float(spectrum.decays(spectrum.slowest_rates(chain, 2, reversible=reversible))[1])
        for block, chain in blocks.items()
        if len(chain) > 1
    }
    least = min(chain.log_stationary.min() for chain in blocks.values())
    return Gap(decays, float(least))


def levels_cost(ensemble: Ensemble, count: int) -> Cost:
    """Estimate finding `count` levels of every block."""
    chain, reversible = bridge_blocks(ensemble)[0], is_reversible(ensemble.dopant)
    seconds, size = spectrum.spectrum_cost(chain, min(count, len(chain)), reversible=reversible)
    return Cost(3 * seconds, 2 * size)


def _is_periodic(chain: Chain) -> bool:
    if chain.leaving.min() < 1 - 1e-14:
        return False
    # Only a handful of sites can all lack a way to stay.
    return math.isclose(np.sort(np.abs(np.linalg.eigvals(chain.matrix())))[-2], 1, rel_tol=1e-12)
