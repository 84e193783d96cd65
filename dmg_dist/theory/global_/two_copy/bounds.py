"""Rigorous bounds on the gap (Sec. IV C), the relative error and the times to converge (Sec. V).

A bound is None where the chain does not meet its hypotheses. pi is the stationary distribution,
and Q(x, y) = pi(x) T(x, y) the stationary flow from site x to site y.
"""

import math
from dataclasses import dataclass

import numpy as np

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.records.record import Record
from dmg_dist.theory.global_.two_copy.chain import Chain, bridge_blocks
from dmg_dist.theory.global_.two_copy.convergence import SlowestModes
from dmg_dist.theory.global_.two_copy.flows import is_reversible, swap_strength
from dmg_dist.theory.global_.two_copy.spectrum import generator_bands

_MOST_SITES_FOR_INTERVALS = 512


@dataclass(frozen=True)
class Bounds(Record):
    """An interval that is proved to contain a gap or a time."""

    lower_bound: float | None
    upper_bound: float | None


@dataclass(frozen=True)
class GapBounds(Bounds):
    """The bounds on the gap of a reversible chain, with the steps that lead to them.

    Attributes:
        lower_bound: The weaker of Cheeger's bound and the best bound on 1 + lambda_min.
        upper_bound: The Dirichlet ratio of f = nu, Eq. (66).
        bottleneck_ratio: Phi_* of Eq. (67), if the chain jumps to neighbours only.
        cheeger_bound: Phi_*^2 / 2 <= 1 - lambda_1, Eq. (68).
        bipartiteness_ratio: beta of Eq. (69), if the chain is short and jumps to neighbours only.
        dual_cheeger_bound: beta^2 / 2 <= 1 + lambda_min, Eq. (70).
        paper_lower_bound: Eq. (71), scaled to a two-qubit dopant by Eq. (90).
        paper_upper_bound: Eq. (61), scaled likewise. It holds for block 0 and n >= 4.
    """

    bottleneck_ratio: float | None
    cheeger_bound: float
    bipartiteness_ratio: float | None
    dual_cheeger_bound: float | None
    paper_lower_bound: float | None
    paper_upper_bound: float | None


@dataclass(frozen=True)
class RelativeErrorBounds(Record):
    """(1 - gap)^t <= relative error <= (1 - gap)^t / min pi: Eqs. (82) and (80)."""

    lower_bound: Scaled
    upper_bound: Scaled | None


def gap_bounds(ensemble: Ensemble) -> Bounds:
    """Return the bounds on the worst block's gap. All of them need a reversible chain."""
    if not is_reversible(ensemble.dopant):
        return Bounds(None, None)
    blocks = [chain for chain in bridge_blocks(ensemble).values() if len(chain) > 1]
    bottleneck = min(map(neighbour_bottleneck, blocks))
    cheeger = bottleneck**2 / 2
    birth_death = blocks[0].reach == 1
    few = birth_death and len(blocks[0]) <= _MOST_SITES_FOR_INTERVALS
    bipartiteness = min(map(bipartiteness_ratio, blocks)) if few else None
    dual = None if bipartiteness is None else bipartiteness**2 / 2
    above_minus_one = max(dual or 0.0, min(map(_gershgorin_clearance, blocks)))
    n, strength = ensemble.n, swap_strength(ensemble.dopant)
    return GapBounds(
        lower_bound=min(cheeger, above_minus_one),
        upper_bound=min(map(dirichlet_ratio, blocks)),
        bottleneck_ratio=bottleneck if birth_death else None,
        cheeger_bound=cheeger,
        bipartiteness_ratio=bipartiteness,
        dual_cheeger_bound=dual,
        paper_lower_bound=strength / (32 * math.pi * n) if strength and n >= 3 else None,
        paper_upper_bound=strength * _paper_dirichlet(n) if strength and n >= 4 else None,
    )


def dirichlet_ratio(chain: Chain) -> float:
    """Return E(f, f) / Var f for f = nu, which 1 - lambda_1 cannot exceed: Eqs. (62) to (64)."""
    weights, index = np.exp(chain.log_stationary), np.arange(len(chain))
    offsets = np.arange(-chain.reach, chain.reach + 1)
    variance = weights @ (index - weights @ index) ** 2
    return float(offsets**2 @ chain.jumps @ weights / (2 * variance))


def neighbour_bottleneck(chain: Chain) -> float:
    """Return min Q(S, not S) / pi(S) over pi(S) <= 1/2, counting jumps to neighbours only.

    This is Eq. (67). On a path the minimum is at a half-line. Longer jumps could only raise it.
    """
    logs = chain.log_stationary
    below = np.logaddexp.accumulate(logs)[:-1]
    above = np.logaddexp.accumulate(logs[::-1])[::-1][1:]
    ratios = chain.jumps[chain.reach + 1, :-1] * np.exp(logs[:-1] - np.minimum(below, above))
    return float(ratios.min())


def bipartiteness_ratio(chain: Chain) -> float:
    """Return the least [sum_S Q(x, x) + Q(S, not S)] / pi(S) of a birth-death chain.

    That is the ratio of Eq. (69), since the best two-colouring of an interval S alternates.
    """
    logs, (down, _, up) = chain.log_stationary, chain.jumps
    inside = np.triu(np.ones((len(chain),) * 2, dtype=bool))
    with np.errstate(divide="ignore"):
        staying, falling, rising = np.log([np.maximum(1 - chain.leaving, 0), down, up]) + logs
    mass, loops = (
        np.logaddexp.accumulate(np.where(inside, w, -np.inf), 1) for w in (logs, staying)
    )
    flow = np.logaddexp(loops, np.logaddexp(falling[:, None], rising))
    return float(np.exp((flow[inside] - mass[inside]).min()))


def relative_error_bounds(modes: SlowestModes, t: int, *, reversible: bool) -> RelativeErrorBounds:
    """Return the bounds that the gap puts on the relative error at depth t."""
    decayed = -modes.decay * t if t else 0.0
    upper = Scaled.from_log(decayed - modes.log_least_weight) if reversible else None
    return RelativeErrorBounds(Scaled.from_log(decayed), upper)


def design_time_bounds(modes: SlowestModes, epsilon: float, *, reversible: bool) -> Bounds:
    """Return the depths at which the bounds on the relative error reach epsilon; see Eq. (83)."""
    return _time_bounds(modes, -math.log(epsilon), -modes.log_least_weight, reversible)


def mixing_time_bounds(modes: SlowestModes, epsilon: float, *, reversible: bool) -> Bounds:
    """Return bounds on the mixing time, from (1 - gap)^t <= 2 TV <= (1 - gap)^t / sqrt(min pi)."""
    return _time_bounds(modes, -math.log(2 * epsilon), -modes.log_least_weight / 2, reversible)


def statistic_bound(ensemble: Ensemble, epsilon: float) -> int | None:
    """Return the (n/4) ln n bound of Eq. (74) on the mixing time of SWAP, with explicit constants.

    App. E proves it. From the edge, the mean of nu is at least nu_0 beta^t / e^2 - slack, with
    beta from Eq. (E4), and its variance is at most 32n, Eq. (E6). So by Eq. (E20) the chain has
    not mixed while that mean exceeds sqrt(256 n / (1 - epsilon)).
    """
    n = ensemble.n
    if n < 9 or not math.isclose(swap_strength(ensemble.dopant) or 0, 1, rel_tol=1e-14):
        return None
    cubic = 1 / (n * (n - 1) * (2 * n - 1))
    rate = 4 * (n * n - 3 * n + 1) * cubic
    needed = math.sqrt(256 * n / (1 - epsilon)) + 320 * n * n * cubic / rate
    return _steps(math.log(8 * (n // 4) / needed) - 2, -math.log1p(-rate))


def _time_bounds(
    modes: SlowestModes, log_ratio: float, log_prefactor: float, reversible: bool
) -> Bounds:
    # The margins cover the rounding of the gap.
    upper = max(_steps(log_ratio + log_prefactor, modes.decay * (1 - 1e-9)), 1)
    lower = _steps(log_ratio, modes.decay * (1 + 1e-9))
    return Bounds(lower, upper if reversible else None)


def _steps(log_ratio: float, decay: float) -> int:
    return max(math.ceil(log_ratio / decay), 0)


def _gershgorin_clearance(chain: Chain) -> float:
    """Return a lower bound on 1 + lambda_min."""
    return float(2 - np.abs(generator_bands(chain)).sum(axis=0).max())


def _paper_dirichlet(n: int) -> float:
    """Return 2 (2^n - 8) / (n (2^n + 2) - 2n (2n - 1)), the bound of Eq. (61)."""
    small = math.ldexp(1, -n)
    return 2 * (1 - 8 * small) / (n * (1 + 4 * (1 - n) * small))
