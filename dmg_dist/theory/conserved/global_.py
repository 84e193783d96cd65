"""The exact solver for two copies of a global circuit of group U, from any bit string."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.job import quantities as q
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.numerics.arrays import log_sum
from dmg_dist.numerics.scaled import Scaled, ScaledArray
from dmg_dist.records.cost import Cost
from dmg_dist.records.exact import ExactDistance, ExactMean, ExactStatus, ExactValue, NoAnswer
from dmg_dist.records.record import Record
from dmg_dist.theory.conserved.chain import SpinChain, dual_chain, spin_chains
from dmg_dist.theory.conserved.law import GLOBAL_IN_SECTOR
from dmg_dist.theory.conserved.spins import log_factorials
from dmg_dist.theory.conserved.subsystem import log_purities
from dmg_dist.theory.global_.levels import DEFAULT_LEVELS
from dmg_dist.theory.global_.two_copy import (
    ChainEvolution,
    evolution_cost,
    log_norms,
    norms_cost,
    spectrum,
)
from dmg_dist.theory.transfer.exact_means import depths_of

SUPPORTS = GLOBAL_IN_SECTOR

_OF_OUTPUTS = (q.STATE, q.PARTICIPATION, q.TRACE_DISTANCE)
_OF_OPERATORS = (q.PURITY, q.ANTIFLATNESS)
_OF_EIGENVALUES = (q.GAP, q.RELAXATION_RATE, q.SPECTRUM)
# `log_purities`, for each triple of r, K and p, and its bytes for each pair.
_TERM_SECONDS, _PAIR_BYTES = 2e-10, 30.0


@dataclass(frozen=True)
class SectorLevel(Record):
    """One level of the spectrum, counted by falling modulus among the even or the odd spins.

    Attributes:
        level: Its number, where 0 is the stationary mode.
        value: The real part of the eigenvalue, of whichever of the two has the larger modulus.
        imaginary: The modulus of its imaginary part.
    """

    level: int
    value: float
    imaginary: float


def covers(case: Case, point: Point) -> bool:
    """Say whether two copies decide the point."""
    known = (q.UNITARY, *_OF_OUTPUTS, *_OF_OPERATORS, *_OF_EIGENVALUES)
    sector = case.ensemble.sector
    has_states = sector is not None and sector.dimension > 1
    return has_states and case.quantity in known and case.quantity.copies(point) == 2


def cost(case: Case, points: Sequence[Point]) -> Cost:
    """Estimate one call of `solve`."""
    ensemble, depths, n = case.ensemble, depths_of(points), case.ensemble.n
    if case.quantity in _OF_OPERATORS:
        chain, cuts = dual_chain(ensemble), {point.cut or 0 for point in points}
        seconds, size = evolution_cost(chain, len(cuts), depths[-1], len(depths))
        sides = [min(cut, n - cut) for cut in cuts]
        pairs = [side * min(side, len(chain)) for side in sides]
        terms = sum(pair * min(side, len(chain)) for pair, side in zip(pairs, sides, strict=True))
        return Cost(seconds + _TERM_SECONDS * terms, size + _PAIR_BYTES * max(pairs))
    chain = spin_chains(ensemble)[0]
    if case.quantity in _OF_OUTPUTS:
        return evolution_cost(chain, 1, depths[-1], len(depths))
    if case.quantity == q.UNITARY:
        seconds, size = norms_cost(chain, depths, chain.reverse is chain)
    else:
        count = min(max(point.levels or DEFAULT_LEVELS for point in points), len(chain))
        seconds, size = spectrum.spectrum_cost(chain, count, reversible=chain.reverse is chain)
    return Cost(2 * seconds, size)


def solve(case: Case, points: Sequence[Point]) -> list[list[Record]]:
    """Return the answers of each point."""
    if case.quantity in _OF_EIGENVALUES:
        return [_of_eigenvalues(case, point) for point in points]
    if case.quantity in _OF_OPERATORS:
        return [[mean] for mean in _of_operators(case, points)]
    depths = depths_of(points)
    found = (_unitary if case.quantity == q.UNITARY else _of_outputs)(case, depths)
    if case.quantity == q.TRACE_DISTANCE:
        return [[ExactDistance(found[point.t or 0])] for point in points]
    return [[ExactMean(case.haar_mean(point), found[point.t or 0])] for point in points]


def _unitary(case: Case, depths: list[int]) -> dict[int, Scaled]:
    """Return F_2 / 2 - 1. Each of the two chains gives 1 to the Haar value."""
    logs = []
    for chain in spin_chains(case.ensemble):
        doped = [t for t in depths if t and chain.busiest]
        undoped = math.log(len(chain) - 1) if len(chain) > 1 else -math.inf
        found = log_norms(chain, doped, chain.reverse is chain)
        logs.append([undoped] * (len(depths) - len(doped)) + found)
    totals = log_sum(np.transpose(logs)) - math.log(2)
    return dict(zip(depths, map(Scaled.from_log, totals.tolist()), strict=True))


def _of_outputs(case: Case, depths: list[int]) -> dict[int, Scaled]:
    """Follow the chance of each spin over its Haar value, less 1. A bit string has spin 0."""
    chain = spin_chains(case.ensemble)[0]
    log_haar = chain.log_stationary
    start = ScaledArray.from_log(np.where(chain.counts == 0, -log_haar, -np.inf)[None])
    found = {}
    for t, deviation in ChainEvolution(chain.reverse, start).at(depths):
        if case.quantity == q.PARTICIPATION:
            found[t] = deviation.scalars()[0]
        elif case.quantity == q.STATE:
            found[t] = Scaled.from_log((deviation * deviation).log_mean_size(log_haar).item())
        else:
            found[t] = Scaled.from_log(deviation.log_mean_size(log_haar).item() - math.log(2))
    return found


def _of_operators(case: Case, points: Sequence[Point]) -> list[ExactMean]:
    """Follow a function of the dual spin back to the input.

    The weight of a bit string on r particles is (binom(n, r) - binom(n, r - 1)) / D.
    """
    n, (particles,), chain = case.ensemble.n, case.ensemble.particles, dual_chain(case.ensemble)
    r, logs = (n - chain.counts) // 2, log_factorials(n)
    shares = logs[particles] + logs[n - particles] - logs[r] - logs[n - r + 1]
    weights = ScaledArray.from_log(shares.astype(float) + np.log(n - 2 * r + 1))
    cuts = list(dict.fromkeys(point.cut or 0 for point in points))
    if case.quantity == q.PURITY:
        ends = ScaledArray.from_log(np.array([log_purities(n, particles, c)[::-1] for c in cuts]))
    else:
        # The antiflatness grows from 0 by 4 eta (n - eta) / n times the share that r = 1 has lost.
        unit = math.log(4 * particles * (n - particles) / n) - weights.log_size()
        ends = ScaledArray.of(-1.0) * ScaledArray.from_log(np.where(r == 1, unit, -np.inf)[None])
    evolved = ChainEvolution(chain, ends).at(depths_of(points))
    differences = {t: (own * weights).total().scalars() for t, own in evolved}
    means = []
    for point in points:
        haar, above = case.haar_mean(point), differences[point.t or 0][cuts.index(point.cut or 0)]
        means.append(ExactMean(haar, above.times(Scaled(1 / haar.mantissa, -haar.exponent))))
    return means


def _of_eigenvalues(case: Case, point: Point) -> list[Record]:
    chains = spin_chains(case.ensemble)[: 1 if case.quantity == q.RELAXATION_RATE else 2]
    count = (point.levels or DEFAULT_LEVELS) if case.quantity == q.SPECTRUM else 2
    rates = [spectrum.slowest_rates(c, count, reversible=c.reverse is c) for c in chains]
    levels = [np.array([own[i] for own in rates if i < len(own)]) for i in range(len(rates[0]))]
    slowest = [own[spectrum.decays(own).argmin()] for own in levels]
    if case.quantity == q.SPECTRUM:
        return [
            SectorLevel(i, float(1 - x.real), float(abs(x.imag))) for i, x in enumerate(slowest)
        ]
    if reason := _obstacle(case.ensemble, chains):
        return [reason]
    decay = float(spectrum.decays(np.array(slowest))[1])
    if not decay:
        note = "The chain has an eigenvalue of modulus 1 and never settles. A lazy dopant does."
        return [NoAnswer(ExactStatus.PERIODIC, note)]
    if case.quantity == q.RELAXATION_RATE and math.isinf(decay):
        return [NoAnswer(ExactStatus.NO_RELAXATION, "One dopant makes an exact state 2-design.")]
    return [ExactValue(-math.expm1(-decay) if case.quantity == q.GAP else decay)]


def _obstacle(ensemble: Ensemble, chains: Sequence[SpinChain]) -> NoAnswer | None:
    """Return the reason why there is no gap, if the chains show one."""
    if len(chains[0]) == 1:
        note = "With one particle or one hole, orbital rotations are Haar already."
        return NoAnswer(ExactStatus.NO_RELAXATION, note)
    if ensemble.dopant.is_gaussian:
        note = "The dopant is Gaussian: the circuit is an orbital rotation."
        return NoAnswer(ExactStatus.NEVER_CONVERGES, note)
    if any(chain.components.any() for chain in chains):
        note = "The dopant keeps a further symmetry, so the circuit never becomes a 2-design."
        return NoAnswer(ExactStatus.NOT_ERGODIC, note)
    return None
