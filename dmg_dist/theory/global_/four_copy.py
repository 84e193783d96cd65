"""The exact unitary 4-frame potential, gap and spectrum: global protocol, any two-qubit dopant.

The potential is Tr C^(2t), as Eq. (I3) has it for three copies. `recoupling` cuts C into blocks
that can be diagonalised up to 16 qubits. Beyond that, `four_copy_wells` has the slow modes.

The gap needs no matrix. The 1,152 slowest modes are the slowest of two copies, multiplied by signed
permutations of the four, so the two gaps are equal from n = 4 on. See docs/four-copies.md.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.features import Feature
from dmg_dist.circuits.groups import ORTHOGONAL
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import GAP, SPECTRUM, UNITARY
from dmg_dist.numerics.arrays import Floats, log_sum
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.records.cost import Cost
from dmg_dist.records.exact import ExactMean
from dmg_dist.records.record import Record
from dmg_dist.theory.global_.levels import (
    DEFAULT_LEVELS,
    DecayLevel,
    dopant_is_idle,
    gap_answer,
    merged_levels,
    spectrum_answers,
)
from dmg_dist.theory.global_.recoupling import GROUP_ORDERS, commutant_dimension, rates_by_block
from dmg_dist.theory.global_.three_copy import (
    first_level_rates,
    follows_colour_chain,
    log_moduli,
    zz_strength,
)
from dmg_dist.theory.global_.two_copy import obstacle

SUPPORTS = Feature.GLOBAL

# Each further qubit would make a curve take three times as long.
MOST_QUBITS = 16
# Up to here the gap is read from the whole spectrum, which takes less than a second.
_MOST_QUBITS_FOR_A_GAP = 8
# A slow mode of two copies gives one for each of 6 pairs of copies and 48 cosets of their symmetry.
_MODES_PER_TWO_COPY_MODE = 288
# The cost model: `python -m benchmarks four_copy_unitary` shows the time over its estimate.
# Seconds for each qubit, and for the square and the cube of the commutant's dimension.
_QUBIT_SECONDS, _SQUARE_SECONDS, _CUBE_SECONDS = 0.06, 8e-13, 8e-19
_BASE_BYTES, _SQUARE_BYTES = 1e8, 1.8e-5
# A depth is a sum over the distinct modes, which are about one in 60.
_DEPTH_SECONDS_PER_MODE = 2e-10


class _Modes(NamedTuple):
    """The decaying eigenvalues 1 - drop of C, and how many modes each entry stands for."""

    drops: Floats
    multiplicities: Floats


def acts_on_four_copies(case: Case, point: Point) -> bool:
    """Say whether the point is one of the four-copy transfer matrix of a two-qubit dopant."""
    ensemble = case.ensemble
    is_doped = case.quantity in (GAP, SPECTRUM) or (case.quantity == UNITARY and point.t)
    fits = follows_colour_chain(ensemble) and ensemble.dopant.qubits == 2
    return bool(point.k == 4 and is_doped and fits and not ensemble.dopant.is_gaussian)


def covers(case: Case, point: Point) -> bool:
    """Say whether this method gives the exact answer, whatever it costs."""
    ensemble = case.ensemble
    wants_levels = point.k == 4 and ensemble.is_global and case.quantity in (GAP, SPECTRUM)
    if wants_levels and dopant_is_idle(ensemble):
        return True
    is_small = case.quantity == GAP or ensemble.n <= MOST_QUBITS
    return is_small and acts_on_four_copies(case, point)


def cost(case: Case, points: Sequence[Point]) -> Cost:
    """Estimate one call of `solve`."""
    n = case.ensemble.n
    if dopant_is_idle(case.ensemble) or (case.quantity == GAP and n > _MOST_QUBITS_FOR_A_GAP):
        return Cost(1e-2, 1e6)
    size = commutant_dimension(n, 4)
    seconds = _QUBIT_SECONDS * n + _SQUARE_SECONDS * size**2 + _CUBE_SECONDS * size**3
    seconds += len(points) * (1e-4 + _DEPTH_SECONDS_PER_MODE * size)
    return Cost(seconds, _BASE_BYTES + _SQUARE_BYTES * size**2)


def solve(case: Case, points: Sequence[Point]) -> list[list[Record]]:
    """Return one answer for each point, or one for each level of a spectrum."""
    ensemble = case.ensemble
    if case.quantity == UNITARY:
        modes = _modes(ensemble)
        return [[_potential(case, point, modes)] for point in points]
    if case.quantity == GAP:
        return [[_gap(ensemble)]] * len(points)
    if ensemble.n < ensemble.dopant.qubits and (reason := obstacle(ensemble)):
        return [[reason]] * len(points)
    levels = _levels(ensemble)
    return [spectrum_answers(levels[: point.levels or DEFAULT_LEVELS]) for point in points]


def first_levels(ensemble: Ensemble) -> list[DecayLevel]:
    """Return the stationary level and those that come from the slowest modes of two copies."""
    drops = (zz_strength(ensemble.dopant) or 0.0) * first_level_rates(ensemble.n)
    slowest = [DecayLevel(drop, _MODES_PER_TWO_COPY_MODE) for drop in drops]
    return merged_levels([DecayLevel(0, GROUP_ORDERS[4]), *slowest])


def _modes(ensemble: Ensemble) -> _Modes:
    """Diagonalise C. A dopant's inverse acts alike, so it does not matter if it is symmetrised."""
    rates = rates_by_block(ensemble.n, 4, ensemble.dopant.zz_angle or 0.0)
    drops = np.concatenate(list(rates.values())) * ensemble.dopant.acting
    weights = [np.full(len(own), block.multiplicity) for block, own in rates.items()]
    return _Modes(drops, np.concatenate(weights))


def _haar_dimension(n: int) -> int:
    return round(math.ldexp(*ORTHOGONAL.unitary_potential(n, 4)))


def _potential(case: Case, point: Point, modes: _Modes) -> Record:
    haar_dimension = _haar_dimension(case.ensemble.n)
    logs = 2.0 * (point.t or 0) * log_moduli(modes.drops, 1.0) + np.log(modes.multiplicities)
    excess = Scaled.from_log(float(log_sum(logs)) - math.log(haar_dimension))
    note = None
    if lasting := int(modes.multiplicities[np.isin(modes.drops, (0, 2))].sum()):
        note = (
            f"At n = {case.ensemble.n}, {haar_dimension + lasting} modes of four copies never "
            f"decay, against {haar_dimension} for Haar, so the excess stalls at "
            f"{lasting}/{haar_dimension}."
        )
    return ExactMean(case.haar_mean(point), excess, note=note)


def _levels(ensemble: Ensemble) -> list[DecayLevel]:
    if ensemble.dopant.is_gaussian:
        return [DecayLevel(0, commutant_dimension(ensemble.n, 4))]
    decaying = [DecayLevel(drop, int(count)) for drop, count in zip(*_modes(ensemble), strict=True)]
    return merged_levels([DecayLevel(0, _haar_dimension(ensemble.n)), *decaying])


def _gap(ensemble: Ensemble) -> Record:
    """Return the gap, or why there is none. Any obstacle to two copies also stops four."""
    if reason := obstacle(ensemble):
        return reason
    levels = _levels if ensemble.n <= _MOST_QUBITS_FOR_A_GAP else first_levels
    return gap_answer(levels(ensemble), 4, _haar_dimension(ensemble.n))
