"""What the solvers share for the properties of the output state in `job.quantities`."""

import functools

from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities.state_property import MonomialSum
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.records.exact import ExactMean

# A mean that is this small beside its Haar value is the rounding error of 0.
_ROUNDING = 2e-14


def two_copy_form(case: Case, point: Point) -> MonomialSum | None:
    """Return the point as a sum of squared expectation values, or None if it is no such sum."""
    measured = case.measured
    form = measured.two_copy_form(case.ensemble.n, point) if measured else None
    if form and form.within < case.ensemble.n and case.needs_reordering(point):
        return form._replace(modes=_first_modes(case.ensemble.n, point.subsystem, form.within))
    return form


@functools.lru_cache(maxsize=256)
def _first_modes(n: int, subsystem: str, count: int) -> frozenset[int]:
    """Return the modes that come first once the subsystem has moved to the front."""
    return frozenset((Point(subsystem=subsystem).mode_order(n) or range(n))[:count])


def difference_of(form: MonomialSum, total: Scaled, haar: Scaled) -> Scaled:
    """Return how far a mean lies above its Haar value, given the sum over its monomials."""
    negated = Scaled(-haar.mantissa, haar.exponent)
    return Scaled.sum_of([Scaled(form.offset), total.times(form.factor), negated])


def mean_from_difference(case: Case, point: Point, difference: Scaled) -> ExactMean:
    """Return the mean that lies this far above its Haar value."""
    haar = case.haar_mean(point)
    excess = difference.times(Scaled(1 / haar.mantissa, -haar.exponent))
    vanishes = excess.mantissa < 0 and (excess.to_float() or 0) < _ROUNDING - 1
    return ExactMean(haar, Scaled(-1.0) if vanishes else excess)
