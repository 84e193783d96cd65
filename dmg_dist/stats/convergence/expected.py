"""What theory expects of a fit: the late rate of a curve, and whether a power of n can hold."""

import math
from typing import NamedTuple

from dmg_dist.circuits.features import REGULAR_LAYOUTS
from dmg_dist.job.case import Case
from dmg_dist.job.equivalent import equivalent
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import GAP, UNITARY
from dmg_dist.job.quantities.frame_potentials import FramePotential
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.records.exact import Reference

# What each question to the solvers may cost.
_SECONDS, _BYTES = 2.0, 2.0**30
# The late rate is the slope of theory's curve between these numbers of e-foldings after the data.
_LATE_FOLDINGS = (8, 12)
_LATE_DEPTH = 10**6
# The share by which the rate of a lattice or a glued circuit may be off, if it is approximate.
_WALK_ERROR = 0.15
_FIXED_SHARE = (
    "With a fixed share of doped edges the depth grows as ln n, so no t/n^z collapses the curves. "
    "z is an effective exponent of these sizes."
)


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

    The unitary potential is a sum of eigenvalues to the power 2t, Eq. (29), so it decays at twice
    the gap. The vacuum has no weight on the slowest level, and the next lies at twice the gap up to
    corrections in 1/n, Eq. (50), so the state potential decays at four times the gap, Eq. (57).
    Other input states excite other modes, so they get no rate from it.
    """
    case = _simplest(case, Point(k=2))
    quantity, ensemble = case.quantity, case.ensemble
    if not isinstance(quantity, FramePotential) or ensemble.features not in REGULAR_LAYOUTS:
        return None, None
    if ensemble.is_global:
        (known,) = _references(Case(GAP, ensemble), [Point(k=2)])
        gap = known.value.to_float() if known else None
        if not gap or gap >= 1:
            return None, None
        rate = -2 * quantity.slow_majoranas * math.log1p(-gap)
        error = 0.0 if quantity == UNITARY else math.inf
    else:
        from dmg_dist.theory.lattice.light.rates import late_rate

        if (found := late_rate(ensemble, quantity)) is None:
            return None, None
        gap, rate, error = found.gap, found.rate, _WALK_ERROR * found.rate
    return gap, LateRate(rate, error) if case.from_vacuum else None


def rate_from_curve(case: Case, point: Point, last_depth: float, rate: float) -> LateRate | None:
    """Return the slope of theory's excess well after data that fall at `rate` to `last_depth`."""
    # In other circuits the excess may oscillate or level off, so two depths give no rate.
    if _simplest(case, point).ensemble.features not in REGULAR_LAYOUTS:
        return None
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


def why_no_power_law(case: Case, point: Point) -> str | None:
    """Say why the depth of these circuits is no power of n, if theory shows that it is not.

    A factor ln n changes the exponent too slowly for any range of sizes to be sure to show it.
    """
    lattice, doped = _simplest(case, point).ensemble.lattice, case.ensemble.labels().get("doped")
    if doped == "all" or str(doped).endswith("%"):
        return _FIXED_SHARE if isinstance(case.quantity, FramePotential) else None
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


def _simplest(case: Case, point: Point) -> Case:
    """Return the case with the fewest features that decays in the end as this one does."""
    # The first has the same values but may count its depth otherwise; the second the same layer.
    late = equivalent(case, point._replace(t=_LATE_DEPTH))
    layer = equivalent(Case(GAP, case.ensemble), Point(k=2))
    return late[0] if late and layer and late[0].ensemble == layer[0].ensemble else case


def _log_size(number: Scaled) -> float:
    size = abs(number.mantissa)
    return math.log(size) + number.exponent * math.log(2) if size else -math.inf


def _references(case: Case, points: list[Point]) -> list[Reference | None]:
    from dmg_dist.theory.dispatch.prediction import best_references

    return best_references(case, points, seconds=_SECONDS, memory=_BYTES)
