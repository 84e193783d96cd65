"""The unitary 2-frame potential, Eq. (29): the squared Frobenius norm of C^t, over all blocks.

C is the chain in the symmetric scaling of `spectrum.generator_bands`.
"""

import math
from collections.abc import Sequence

import numpy as np

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.numerics.arrays import Floats, log_sum
from dmg_dist.numerics.powers import normalised
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.records.cost import Cost
from dmg_dist.theory.global_.two_copy import costs, spectrum
from dmg_dist.theory.global_.two_copy.chain import Chain, bridge_blocks, dense
from dmg_dist.theory.global_.two_copy.evolution import relaxation_steps
from dmg_dist.theory.global_.two_copy.flows import is_reversible

# Modes that have decayed by e^-40 more than the slowest one are left out.
_NEGLIGIBLE = 40
_COPIES_OF_BLOCK = {0: 1, 2: 2, 4: 1}


def unitary_excesses(ensemble: Ensemble, depths: Sequence[int]) -> dict[int, Scaled]:
    """Return F_2 / 4 - 1, for n >= 2. Each block gives 1 to the Haar value."""
    blocks, reversible = bridge_blocks(ensemble), is_reversible(ensemble.dopant)
    early, late, _ = _plan(blocks[0], depths, reversible)
    logs = []
    for block, copies in _COPIES_OF_BLOCK.items():
        found = _log_norms(blocks[block], early, late, reversible)
        logs.append(np.array(found) + math.log(copies / 4))
    totals = log_sum(np.transpose(logs)).tolist()
    return dict(zip(early + late, map(Scaled.from_log, totals), strict=True))


def unitary_cost(ensemble: Ensemble, depths: Sequence[int]) -> Cost:
    """Estimate one call of `unitary_excesses`."""
    chain = bridge_blocks(ensemble)[0]
    return costs.all_blocks(_plan(chain, depths, is_reversible(ensemble.dopant))[2])


def log_norms(chain: Chain, depths: Sequence[int], reversible: bool) -> list[float]:
    """Return ln(|C^t|^2 - 1) of one chain, at each of the ascending depths."""
    early, late, _ = _plan(chain, depths, reversible)
    return _log_norms(chain, early, late, reversible)


def norms_cost(chain: Chain, depths: Sequence[int], reversible: bool) -> Cost:
    """Estimate one call of `log_norms`."""
    return _plan(chain, depths, reversible)[2]


def _log_norms(chain: Chain, early: list[int], late: list[int], reversible: bool) -> list[float]:
    found = _by_products(chain, early) if early else []
    return found + ((_by_eigenvalues if reversible else _by_squaring)(chain, late) if late else [])


def _plan(
    chain: Chain, depths: Sequence[int], reversible: bool
) -> tuple[list[int], list[int], Cost]:
    """Split the depths into early ones, when C^t is still a narrow band, and late ones."""
    ordered = sorted(set(depths))
    # Early means that the excess is still large, so that subtracting the Haar value is harmless.
    limit = 0 if len(chain) <= spectrum.WHOLE_SITES else min(relaxation_steps(chain), 1024)
    plans = []
    for last_early in {0, *(min(2**power, limit) for power in range(11))}:
        early = [t for t in ordered if t <= last_early]
        late = ordered[len(early) :]
        entries = len(chain) * (2 * chain.reach * early[-1] + 1) if early else 0
        seconds = costs.SPARSE_PRODUCT_SECONDS * chain.reach * entries * early[-1] if early else 0.0
        rest = _late_cost(chain, late, reversible) if late else Cost(0, 0)
        size = max(costs.SPARSE_ENTRY_BYTES * entries, rest.bytes)
        plans.append((early, late, Cost(seconds + rest.seconds, size)))
    return min(plans, key=lambda plan: (plan[2], len(plan[0])))


def _late_cost(chain: Chain, depths: list[int], reversible: bool) -> Cost:
    if reversible:
        count = min(3 * _fastest_rate(chain, depths[0]) * relaxation_steps(chain) + 8, len(chain))
        seconds, size = spectrum.spectrum_cost(chain, count, reversible=True)
        summing = costs.SUM_SECONDS + costs.SUM_LEVEL_SECONDS * count
        return Cost(seconds + len(depths) * summing, size)
    sizes = {t: spectrum.slow_site_count(chain, _fastest_rate(chain, t)) for t in depths}
    products = sum(1.5 * t.bit_length() * sites**3 for t, sites in sizes.items())
    choosing = costs.WINDOW_SECONDS + costs.WINDOW_SITE_SECONDS * len(chain)
    seconds = costs.WINDOW_PRODUCT_SECONDS * products + len(depths) * choosing
    matrix_bytes = costs.WINDOW_ENTRY_BYTES * max(sizes.values()) ** 2
    return Cost(seconds, matrix_bytes + costs.WINDOW_SITE_BYTES * len(chain))


def _fastest_rate(chain: Chain, t: int) -> float:
    """Return the largest 1 - lambda that still contributes at depth t."""
    return _NEGLIGIBLE / (2 * t) + 2 / relaxation_steps(chain)


def _by_eigenvalues(chain: Chain, depths: list[int]) -> list[float]:
    """Return ln of the sum of lambda^(2t), less the Haar mode."""
    decays = spectrum.decays(spectrum.rates_below(chain, _fastest_rate(chain, depths[0]))[1:])
    return [log_sum(-2.0 * t * decays).item() for t in depths]


def _by_products(chain: Chain, depths: list[int]) -> list[float]:
    """Return ln(|C^t|^2 - 1) from sparse products, while C^t is a narrow band."""
    bands = -spectrum.generator_bands(chain)
    bands[chain.reach] += 1
    step = spectrum.sparse(bands)
    power, reached, logs = step, 1, []
    for t in depths:
        for _ in range(t - reached):
            power = step @ power
        reached = t
        logs.append(math.log(power.data @ power.data - 1))
    return logs


def _by_squaring(chain: Chain, depths: list[int]) -> list[float]:
    """Return ln(|C^t|^2 - 1) for an irreversible chain, from dense powers on its slow sites."""
    bands, logs = spectrum.generator_bands(chain), []
    spare_classes = int(chain.components.max())
    for t in depths:
        sites = spectrum.slow_sites(chain, bands, _fastest_rate(chain, t))
        change = -dense(spectrum.restricted(bands, sites))
        limit = np.zeros(change.shape)
        for label in np.unique(chain.components[sites]):
            own = np.where(chain.components[sites] == label, chain.log_stationary[sites], -np.inf)
            root = np.exp((own - log_sum(own)) / 2)
            limit += np.outer(root, root)
        log_norm = _log_norm_of_power(np.eye(len(sites)) + change - limit, t)
        logs.append(np.logaddexp(math.log(spare_classes), log_norm) if spare_classes else log_norm)
    return logs


def _log_norm_of_power(matrix: Floats, t: int) -> float:
    """Return ln of the squared Frobenius norm of matrix^t.

    Each depth has its own matrix, so this holds one power at a time, where `MatrixPowers` would
    keep every square.
    """
    power, log_scale = matrix, 0.0
    for bit in bin(t)[3:]:
        # Entries this small change nothing, and their products would be slow subnormals.
        power = np.where(np.abs(power) > 1e-100, power, 0)
        power = power @ power if bit == "0" else power @ power @ matrix
        power, log_norm = normalised(power)
        log_scale = 2 * log_scale + log_norm
    return 2 * (log_scale + normalised(power)[1])
