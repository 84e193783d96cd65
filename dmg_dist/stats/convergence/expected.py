"""What theory expects of a fit: the late rate of a curve, and whether a power of n can hold."""

import math
from typing import NamedTuple

from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import GAP
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.records.exact import Reference

# The unitary potential is a sum of eigenvalues to the power 2t, Eq. (29), so it decays at twice
# the gap. The vacuum has no weight on the slowest level, and the next lies at twice the gap up to
# corrections in 1/n, Eq. (50), so the state potential decays at four times the gap, Eq. (57).
_GAPS_PER_RATE = {"unitary": 2, "state": 4}
# What each question to the solvers may cost.
_SECONDS, _BYTES = 2.0, 2.0**30
# The late rate is the slope of theory's curve between these numbers of e-foldings after the data.
_LATE_FOLDINGS = (8, 12)
# The share by which the rate of a lattice or a glued circuit may be off, if it is approximate.
_WALK_ERROR = 0.15


class LateRate(NamedTuple):
    """The rate at which an excess decays in the end, by theory.

    Attributes:
        rate: The decay per unit of depth.
        error: How far it may be from the truth: 0 if it is exact, and infinite if it is a guide.
    """

    rate: float
    error: float


def from_gap(case: Case) -> tuple[float | None, LateRate | None]:
    """Return the two-copy gap behind a frame potential, and the late rate that it implies.

    Other input states than the vacuum excite other modes, so they get no rate from it.
    """
    if case.quantity.name not in _GAPS_PER_RATE:
        return None, None
    if not case.ensemble.is_global:
        return _from_walk(case)
    (known,) = _references(Case(GAP, case.ensemble), [Point(k=2)])
    gap = known.value.to_float() if known else None
    if not gap or gap >= 1:
        return None, None
    rate = -_GAPS_PER_RATE[case.quantity.name] * math.log1p(-gap)
    error = 0.0 if case.quantity.name == "unitary" else math.inf
    return gap, LateRate(rate, error) if case.from_vacuum else None


def _from_walk(case: Case) -> tuple[float | None, LateRate | None]:
    from dmg_dist.theory.lattice import late_rate

    found = late_rate(case.ensemble, case.quantity.name)
    if found is None:
        return None, None
    return found.gap, LateRate(found.rate, _WALK_ERROR * found.rate) if case.from_vacuum else None


def rate_from_curve(case: Case, point: Point, last_depth: float, rate: float) -> LateRate | None:
    """Return the slope of theory's excess well after data that fall at `rate` to `last_depth`."""
    # Even depths, since negative eigenvalues make the odd ones a curve of their own.
    early, late = (2 * math.ceil((last_depth + more / rate) / 2) for more in _LATE_FOLDINGS)
    late = max(late, early + 2)
    logs, errors = [], []
    for known in _references(case, [point._replace(t=early), point._replace(t=late)]):
        if known is None or known.excess is None or (size := _log_size(known.excess)) == -math.inf:
            return None
        logs.append(size)
        error = _log_size(known.excess_error) if known.excess_error else -math.inf
        errors.append(math.exp(min(error - size, 100)))
    return LateRate((logs[0] - logs[1]) / (late - early), max(errors) / (late - early))


def why_no_power_law(case: Case) -> str | None:
    """Say why the depth of these circuits is no power of n, if theory shows that it is not.

    A factor ln n changes the exponent too slowly for any range of sizes to be sure to show it.
    """
    lattice = case.ensemble.lattice
    if lattice and lattice.doping:
        return (
            "Random doping leaves about sqrt(n) slow modes, so the depth grows as n ln n and no "
            "t/n^z collapses the curves. z is an effective exponent of these sizes."
        )
    if case.ensemble.labels().get("graph") == "square":
        return (
            "On a grid the depth grows as n ln n, so no t/n^z collapses the curves. z is an "
            "effective exponent of these sizes."
        )
    return None


def _log_size(number: Scaled) -> float:
    size = abs(number.mantissa)
    return math.log(size) + number.exponent * math.log(2) if size else -math.inf


def _references(case: Case, points: list[Point]) -> list[Reference | None]:
    from dmg_dist.theory.dispatch.prediction import best_references

    return best_references(case, points, seconds=_SECONDS, memory=_BYTES)
