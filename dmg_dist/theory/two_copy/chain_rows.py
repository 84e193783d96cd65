"""Rows of the quantities that describe the chain as a whole."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.job.case import Case, Point
from dmg_dist.records.row import Row
from dmg_dist.theory import continuum
from dmg_dist.theory.fields import no_answer
from dmg_dist.theory.two_copy import bounds, local, spectrum
from dmg_dist.theory.two_copy.chain import Chain, bridge_blocks, vacuum_chain
from dmg_dist.theory.two_copy.convergence import gap_of, obstacle

DEFAULT_LEVELS = 8
_LARGEST_LISTED_N = 1000


def gap_row(ensemble: Ensemble) -> Row:
    if reason := obstacle(ensemble):
        return reason
    gap, strength = gap_of(ensemble), local.swap_strength(ensemble.dopant)
    gaps = {block: -math.expm1(-decay) for block, decay in gap.decays.items()}
    series = continuum.series_rates(ensemble.n, np.ones(1)).item()
    return {
        "value": min(gaps.values()),
        **_by_block(gaps),
        "series": strength * series if strength else None,
        **bounds.gap_bounds(ensemble),
    }


def relaxation_row(ensemble: Ensemble) -> Row:
    """Return -ln |lambda| of the slowest mode that the vacuum excites: block 0, even in nu."""
    chain = vacuum_chain(ensemble)
    if len(chain) == 1:
        return no_answer("no_relaxation", "Up to three qubits, Gaussian states are Haar already.")
    if chain.components.any() and (reason := obstacle(ensemble)):
        return reason
    rates = spectrum.slowest_rates(chain, 2, reversible=local.is_reversible(ensemble.dopant))
    decay = float(spectrum.decays(rates)[1])
    if math.isinf(decay):
        return no_answer("no_relaxation", "One dopant makes an exact state 2-design.")
    return {"value": decay}


def spectrum_rows(case: Case, points: Sequence[Point]) -> list[list[Row]]:
    """Return a row for each level: every block's eigenvalue, and the largest in modulus."""
    ensemble, counts = case.ensemble, [point.levels or DEFAULT_LEVELS for point in points]
    reversible = local.is_reversible(ensemble.dopant)
    rates = {
        block: spectrum.slowest_rates(chain, max(counts), reversible=reversible)
        for block, chain in bridge_blocks(ensemble).items()
    }
    rows = [_level_row(ensemble, rates, level) for level in range(max(map(len, rates.values())))]
    return [rows[:count] for count in counts]


def dopant_row(ensemble: Ensemble) -> Row:
    """Describe the dopant. Its `value` is the diffusion constant C_A."""
    n, dopant = ensemble.n, ensemble.dopant
    reason = obstacle(ensemble) or {}
    status = reason.get("status")
    row = {
        "value": local.diffusion_constant(dopant),
        "qubits": dopant.qubits,
        "gaussian": dopant.is_gaussian,
        "clifford": dopant.tableau is not None,
        "zz_angle": dopant.zz_angle,
        "reversible": local.is_reversible(dopant),
        "ergodic": None if n < dopant.qubits else status in (None, "no_relaxation"),
        "bandwidth": local.bandwidth(dopant),
        "local_matrix": local.local_matrix(dopant).tolist(),
        "chain": None,
    }
    if dopant.qubits <= n <= _LARGEST_LISTED_N:
        row["chain"] = _listed_chain(ensemble)
    return row if status in (None, "no_relaxation") else {**reason, **row}


def _listed_chain(ensemble: Ensemble) -> list[list[float]]:
    """Return [nu, T(nu, nu - 8b), ..., T(nu, nu + 8b)] for each nu, where b is the bandwidth."""
    n, width = ensemble.n, local.bandwidth(ensemble.dopant)
    chain = Chain(n, local.bridge_flow(ensemble.dopant), range(2 * n + 1))
    bands = chain.jumps[chain.reach + 4 * np.arange(-width, width + 1)]
    bands[width] = np.maximum(1 - chain.leaving, 0)
    return [[2 * (count - n), *chances] for count, chances in enumerate(bands.T.tolist())]


def _level_row(ensemble: Ensemble, rates: dict[int, NDArray[Any]], level: int) -> Row:
    own = {block: complex(found[level]) for block, found in rates.items() if level < len(found)}
    candidates = np.array(list(own.values()))
    slowest = complex(1 - candidates[spectrum.decays(candidates).argmin()])
    n, strength = ensemble.n, local.swap_strength(ensemble.dopant)
    series = continuum.series_rates(n, np.array([float(level)])).item()
    return {
        "level": level,
        "value": slowest.real,
        "imaginary": abs(slowest.imag),
        **_by_block({block: 1 - rate.real for block, rate in own.items()}),
        "continuum": 1 - local.diffusion_constant(ensemble.dopant) * level / n,
        "series": 1 - strength * series if strength else None,
    }


def _by_block(values: dict[int, float]) -> Row:
    """Name the values by nu mod 8. Block 6 is the mirror image of block 2."""
    return {f"block_{block}": values.get(2 if block == 6 else block) for block in (0, 2, 4, 6)}
