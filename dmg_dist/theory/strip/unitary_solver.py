"""The solver for the unitary 2-frame potential of a strip, with an error from its convergence."""

import functools
import math
from collections.abc import Sequence

import numpy as np

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.features import Feature
from dmg_dist.circuits.stalls import stall_reason
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import UNITARY
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.records.cost import Cost
from dmg_dist.records.exact import ApproximateMean, ExactStatus
from dmg_dist.records.record import Record
from dmg_dist.theory.solver import INDEPENDENT_OPERATIONS, UnsolvedMean
from dmg_dist.theory.strip.layout import Strip, strip_of
from dmg_dist.theory.strip.long_unitary import LongRounds
from dmg_dist.theory.strip.periodic import pattern_of
from dmg_dist.theory.strip.unitary import Reading, Rounds
from dmg_dist.theory.strip.whole_average import (
    expected_decay,
    has_lone_dopant,
    strip_for_any_input,
    uneven_survival,
)
from dmg_dist.theory.transfer.exact_means import depths_of

SUPPORTS = INDEPENDENT_OPERATIONS & ~(Feature.GLOBAL | Feature.GLUED | Feature.NO_OPENING_MONOMIAL)

# The states of each charge on a bond, run by run. The first three runs are always made.
_BLOCKS = (6, 10, 15, 22, 33, 50, 75)
# Runs go on until this relative error, or until they would cost this many times the first three.
_AIM, _MOST_WORK, _SPARE_SECONDS, _USUAL_WORK = 0.01, 4.0, 1.0, 1.6
_MOST_BYTES, _MOST_MODES, _LEAST_PERIODIC_MODES = 5e8, 200_000, 128
# The error, in units of the last change between runs and of the change before it.
_LAST_CHANGE, _EARLIER_CHANGE = 2.0, 0.7
_SLOPE_CHANGES, _MOST_ERROR = 1.5, 0.3
_NOTHING_DISCARDED, _ROUNDING = 1e-11, 1e-13
# Below this the excess nears the rounding of the stationary part, and its slope carries it on.
_LOG_LEAST_EXCESS = math.log(1e-8)
# With one dopant the light monomials are far cheaper, and as good after a few decay times.
_LATE_DECAYS, _MOST_SECONDS_FOR_ONE_DOPANT = 2.5, 10.0

_NOTE = "From a matrix product. The error is from its convergence."
_UNCONVERGED = "The matrix product does not converge at this depth. Use sampling, or another depth."

_rounds_of = functools.lru_cache(maxsize=8)(Rounds)


def covers(case: Case, point: Point) -> bool:
    """Say whether the circuit is a strip. Only solving shows whether the bonds suffice."""
    if case.quantity != UNITARY or point.k != 2 or not point.t:
        return False
    strip = _strip(case.ensemble, point.t)
    if strip is None or not strip.has_norms:
        return False
    if not has_lone_dopant(case.ensemble):
        return True
    is_early = expected_decay(case.ensemble) * point.t < _LATE_DECAYS
    return is_early and cost(case, [point]).seconds <= _MOST_SECONDS_FOR_ONE_DOPANT


def cost(case: Case, points: Sequence[Point]) -> Cost:
    """Estimate one call of `solve`."""
    costs = [
        _first_runs(rounds, _visited(case.ensemble, depths))
        for rounds, depths in _by_rounds(case, points).items()
    ]
    seconds = _USUAL_WORK * sum(each.seconds for each in costs)
    return Cost(seconds, _MOST_WORK * max(each.bytes for each in costs))


def solve(case: Case, points: Sequence[Point]) -> list[list[Record]]:
    """Return each point's mean with its error, or say that the bonds do not suffice."""
    found: dict[int, Reading] = {}
    for rounds, depths in _by_rounds(case, points).items():
        found |= _converged(case.ensemble, rounds, depths)
    return [[_mean(case, point, found[point.t or 0])] for point in points]


def _mean(case: Case, point: Point, reading: Reading) -> ApproximateMean | UnsolvedMean:
    haar, share = case.haar_mean(point), math.expm1(min(reading.spread, 1))
    share += _uneven_share(case.ensemble, point.t or 0) or 0
    if not share <= _MOST_ERROR:
        return UnsolvedMean(ExactStatus.NO_EXACT_SOLVER, _UNCONVERGED, haar.to_float())
    excess = Scaled.from_log(reading.log_excess)
    note = f"{_NOTE} {stall_reason(case.ensemble) or ''}".strip()
    return ApproximateMean(haar, excess, excess.times(Scaled(share)), note)


def _uneven_share(ensemble: Ensemble, depth: int) -> float | None:
    """Bound the share of the excess that needs a fourth state on the sites, if it is negligible."""
    if (survival := uneven_survival(ensemble)) is None:
        return None
    # No excess of a strip falls by more than a factor of 8 in a layer.
    share = 4 * ensemble.n * (8 * survival**2) ** depth
    return share if share < _AIM / 10 else None


def _strip(ensemble: Ensemble, depth: int) -> Strip | None:
    if ensemble.n > _MOST_MODES:
        return None
    is_even = _uneven_share(ensemble, depth) is not None
    return strip_of(ensemble, frozenset()) if is_even else strip_for_any_input(ensemble)


@functools.lru_cache(maxsize=8)
def _long_rounds_of(strip: Strip) -> LongRounds | None:
    if (n := len(strip.modes)) < _LEAST_PERIODIC_MODES:
        return None
    pattern = pattern_of(strip, [np.ones(1)] * n)
    return pattern and LongRounds(strip, pattern)


def _by_rounds(case: Case, points: Sequence[Point]) -> dict[Rounds | LongRounds, list[int]]:
    groups: dict[Rounds | LongRounds, list[int]] = {}
    for depth in depths_of(points):
        strip = _strip(case.ensemble, depth)
        assert strip
        long = _long_rounds_of(strip)
        groups.setdefault(long if long and long.pays(depth) else _rounds_of(strip), []).append(
            depth
        )
    return groups


def _visited(ensemble: Ensemble, depths: Sequence[int]) -> list[int]:
    """Return the depths to read. If the excess may get too small, some more give its slope."""
    decay = expected_decay(ensemble)
    if not decay or 4 * decay * depths[-1] < -_LOG_LEAST_EXCESS:
        return list(depths)
    last, more = min(depths[-1], math.ceil(-_LOG_LEAST_EXCESS / decay)), [2]
    while more[-1] < last:
        more.append(min(more[-1] + max(2, more[-1] // 6), last))
    return sorted({*more, *(depth for depth in depths if depth <= last)})


def _first_runs(rounds: Rounds | LongRounds, depths: Sequence[int]) -> Cost:
    costs = [rounds.cost(depths, block) for block in _BLOCKS[:3]]
    return Cost(sum(each.seconds for each in costs), costs[-1].bytes)


def _converged(
    ensemble: Ensemble, rounds: Rounds | LongRounds, depths: list[int]
) -> dict[int, Reading]:
    """Return the last reading at each depth, with all its errors in the spread."""
    spare = _MOST_WORK * _first_runs(rounds, _visited(ensemble, depths)).seconds + _SPARE_SECONDS
    runs: dict[int, list[Reading]] = {depth: [] for depth in depths}
    for count, block in enumerate(_BLOCKS):
        visited = _visited(ensemble, depths)
        seconds, size = rounds.cost(visited, block)
        if count >= 3 and (seconds > spare or size > _MOST_BYTES):
            break
        spare -= seconds
        read: dict[int, Reading] = {}
        for depth, reading in zip(visited, rounds.readings(visited, block), strict=True):
            rounding = _ROUNDING * ensemble.n * (1e3 + math.exp(-reading.log_excess))
            read[depth] = reading._replace(spread=reading.spread + rounding)
            if reading.log_excess < _LOG_LEAST_EXCESS + math.log(max(ensemble.n / 64, 1)):
                break
        for depth in depths:
            runs[depth].append(read.get(depth) or _continued(read, depth))
        if not (depths := [t for t in depths if _change(runs[t]) > max(_AIM, runs[t][-1].spread)]):
            break
    return {t: own[-1]._replace(spread=own[-1].spread + _change(own)) for t, own in runs.items()}


def _change(runs: Sequence[Reading]) -> float:
    """Estimate how far the last logarithm lies from its limit of large bonds."""
    if runs[-1].discarded < _NOTHING_DISCARDED:
        return 0.0
    if len(runs) < 3:
        return 1e300
    first, second, last = (each.log_excess for each in runs[-3:])
    return max(_LAST_CHANGE * abs(last - second), _EARLIER_CHANGE * abs(second - first))


def _continued(read: dict[int, Reading], depth: int) -> Reading:
    """Carry the last reading on. Its slope may change a bit more than since half the depth."""
    last = max(read)

    def slope(end: int) -> tuple[float, float]:
        start = max((t for t in read if t <= 0.9 * end), default=end)
        fall, length = read[start].log_excess - read[end].log_excess, end - start
        return (fall / length, 2 * read[end].spread / length) if length else (0.0, math.inf)

    late, noise = slope(last)
    drift = slope(min(t for t in read if 2 * t >= last))[0] - late
    log_excess, spread, discarded = read[last]
    layers = depth - last
    return Reading(
        log_excess - late * layers,
        spread + (_SLOPE_CHANGES * abs(drift) + noise) * layers,
        discarded,
    )
