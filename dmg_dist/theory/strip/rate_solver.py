"""The solver for the two-copy gap and relaxation rate of a lattice that is a strip."""

import functools
import math
from collections.abc import Sequence

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.features import Feature
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import GAP, RELAXATION_RATE
from dmg_dist.records.cost import Cost
from dmg_dist.records.exact import ApproximateValue, ExactStatus, ExactValue, NoAnswer
from dmg_dist.records.record import Record
from dmg_dist.theory.strip.blocks import Truncation
from dmg_dist.theory.strip.layout import Strip, strip_of
from dmg_dist.theory.strip.rates import DECAYS, MOST_ARNOLDI_STEPS, Decay, WholeLayer, late_decay
from dmg_dist.theory.strip.steps import CHARGES
from dmg_dist.theory.strip.whole_average import (
    expected_decay,
    has_lone_dopant,
    strip_for_any_input,
    uneven_survival,
)

SUPPORTS = Feature.LATTICE

# A vector is held whole up to these sizes: a chain of 14 modes.
_MOST_WHOLE_MODES, _MOST_ENTRIES = 14, 2e6
_COARSE, _FINE = Truncation(1e-6, 48), Truncation(1e-8, 96)
_SLOWEST, _MOST_ERROR = 1e-6, 0.15
# For each entry that a whole layer writes, and for each pair of sites that a matrix product splits.
_ENTRY_SECONDS, _SPLIT_SECONDS = 2e-9, 3e-4

_UNCONVERGED = NoAnswer(
    ExactStatus.NO_EXACT_SOLVER,
    "The decay of the matrix product does not settle. Fit the decay of sampled values instead.",
)


def covers(case: Case, point: Point) -> bool:
    """Say whether the method applies. Only solving shows whether the decay settles."""
    if case.quantity not in (GAP, RELAXATION_RATE) or point.k != 2:
        return False
    lattice, strip = case.ensemble.lattice, _strip(case)
    if not lattice or not strip or expected_decay(case.ensemble) < _SLOWEST:
        return False
    return _whole_layer(strip) is not None or not has_lone_dopant(case.ensemble)


def cost(case: Case, points: Sequence[Point]) -> Cost:
    """Estimate one call of `solve`."""
    strip, totals = _strip(case), len(_totals(case))
    assert strip
    if whole := _whole_layer(strip):
        seconds = totals * MOST_ARNOLDI_STEPS / 3 * (sum(whole.sizes) * _ENTRY_SECONDS + 2e-4)
        return Cost(seconds, 8.0 * (MOST_ARNOLDI_STEPS / 4 + 4) * max(whole.sizes))
    splits = sum(3 ** (gate.sites[-1] - gate.sites[0] - 1) for gate in strip.layers[0].gates)
    seconds = (totals + 2) * _expected_layers(case.ensemble) * splits * _SPLIT_SECONDS
    return Cost(seconds, 5e7 + 2e5 * case.ensemble.n)


def solve(case: Case, points: Sequence[Point]) -> list[list[Record]]:
    """Return the gap or the rate, with its error unless it is exact."""
    strip = _strip(case)
    assert strip
    rate, error = _slowest(case, strip)
    error += strip.omitted_share * rate
    if not (_SLOWEST < rate < math.inf and error <= _MOST_ERROR * rate):
        return [[_UNCONVERGED] for _ in points]
    if case.quantity == GAP:
        rate, error = -math.expm1(-rate), math.exp(-rate) * math.expm1(error)
    note = "From the late decay of two copies of the strip. The error is from its convergence."
    return [[ApproximateValue(rate, error, note) if error else ExactValue(rate)] for _ in points]


def _slowest(case: Case, strip: Strip) -> Decay:
    from_vacuum, totals = case.quantity != GAP, _totals(case)
    if whole := _whole_layer(strip):
        return min(whole.slowest(total, from_vacuum) for total in totals)
    layers = 2 * _expected_layers(case.ensemble)
    coarse = {total: late_decay(strip, total, from_vacuum, _COARSE, layers) for total in totals}
    total = min(coarse, key=coarse.__getitem__)
    fine = late_decay(strip, total, from_vacuum, _FINE, layers)
    # Another charge may yet turn out to be slower.
    lowest = min(each.rate - each.error for each in coarse.values())
    unsettled = max(fine.error, coarse[total].rate - lowest)
    return Decay(fine.rate, unsettled + 2 * abs(fine.rate - coarse[total].rate) + 1e-4 * fine.rate)


def _strip(case: Case) -> Strip | None:
    if case.quantity == GAP and uneven_survival(case.ensemble) is None:
        return strip_for_any_input(case.ensemble)
    return strip_of(case.ensemble, frozenset())


def _totals(case: Case) -> Sequence[int]:
    """Return the total charges in which to look. The vacuum has none."""
    return CHARGES if case.quantity == GAP else CHARGES[:1]


def _expected_layers(ensemble: Ensemble) -> int:
    return math.ceil(DECAYS / expected_decay(ensemble))


@functools.lru_cache(maxsize=8)
def _whole_layer(strip: Strip) -> WholeLayer | None:
    if len(strip.modes) > _MOST_WHOLE_MODES:
        return None
    whole = WholeLayer(strip)
    return whole if max(whole.sizes) <= _MOST_ENTRIES else None
