"""The same number as a point of a user's circuit, from a case that faster methods know."""

from dataclasses import replace

from dmg_dist.circuits.equivalence import GlobalForm, global_form, twirled
from dmg_dist.circuits.operations import HaarGate, Operation, Rotation
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point


def equivalent(case: Case, point: Point) -> tuple[Case, Point] | None:
    """Return a case and a point with the same answer and fewer features, if there are any."""
    form = None if case.quantity.names_gates else global_form(case.ensemble)
    if form and (found := _global_point(case, point, form)):
        return replace(case, ensemble=form.ensemble), found
    same = twirled(case.ensemble)
    if same and same.least_depth <= (1 if point.t is None else point.t):
        return replace(case, ensemble=same.ensemble), point
    return None


def _global_point(case: Case, point: Point, form: GlobalForm) -> Point | None:
    """Return the point of the global circuits, unless the operations at the two ends matter."""
    quantity, dopant = case.quantity, form.ensemble.dopant
    if point.t is None:
        is_steady = form.period == form.dopants_per_period == 1
        is_same = not form.before and all(
            found == (t, ()) for t, found in enumerate(form.by_depth) if t
        )
        return point if is_steady and (is_same or quantity.is_late_time) else None
    if (found := form.at(point.t)) is None:
        return None
    dopants, after = found
    if after and (order := point.mode_order(case.ensemble.n)):
        places = {mode: place for place, mode in enumerate(order)}
        after = tuple(_moved(each, places) for each in after)
    ignores_ends = all(
        quantity.ignores_first(each, dopant, case.input_state) for each in form.before
    ) and all(quantity.ignores_last(each, dopant, point) for each in after)
    return point._replace(t=dopants) if ignores_ends else None


def _moved(operation: Operation, places: dict[int, int]) -> Operation:
    """Return an operation as a quantity sees it, once the subsystem has moved to the front."""
    modes = [places[mode] for mode in operation.modes]
    if isinstance(operation, Rotation):
        monomial = sorted(2 * places[each // 2] + each % 2 for each in operation.monomial)
        return replace(operation, modes=sorted(modes), monomial=tuple(monomial))
    return replace(operation, modes=sorted(modes) if isinstance(operation, HaarGate) else modes)
