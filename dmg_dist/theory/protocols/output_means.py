"""The solver for two-copy means of the output of lattice and glued circuits, from any input.

It takes the properties that are sums over monomials, and the state frame potential. From the
vacuum, `solver` comes first for the purity and the frame potential.
"""

from collections.abc import Sequence
from types import ModuleType

from dmg_dist.circuits.features import Feature
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities.state_property import MonomialSum
from dmg_dist.records.cost import Cost
from dmg_dist.records.exact import ExactMean
from dmg_dist.records.record import Record
from dmg_dist.theory.protocols import brickwork_outputs, glued_outputs
from dmg_dist.theory.protocols.brickwork import is_brickwork
from dmg_dist.theory.protocols.notes import with_note
from dmg_dist.theory.transfer.sums import mean_from_difference, two_copy_form

SUPPORTS = Feature.GLUED | Feature.LATTICE | Feature.INPUT_STATE


def covers(case: Case, point: Point) -> bool:
    """Say whether this method gives the exact answer, whatever it costs."""
    is_two_copy = two_copy_form(case, point) or (case.quantity.name == "state" and point.k == 2)
    is_local = is_brickwork(case.ensemble) or bool(case.ensemble.patches)
    return bool(is_two_copy and is_local and _method(case).covers(case))


def cost(case: Case, points: Sequence[Point]) -> Cost:
    """Estimate one call of `solve`."""
    return _method(case).cost(case, *_grid(case, points))


def solve(case: Case, points: Sequence[Point]) -> list[list[Record]]:
    """Return the mean at each point."""
    depths, forms = _grid(case, points)
    if not forms:
        excesses = dict(zip(depths, _method(case).potential_excesses(case, depths), strict=True))
        means = (ExactMean(case.haar_mean(p), excesses[p.t or 0]) for p in points)
        return [[with_note(case, mean)] for mean in means]
    haar = {two_copy_form(case, point): case.haar_mean(point) for point in points}
    rows = _method(case).differences(case, depths, {form: haar[form] for form in forms})
    found = dict(zip(depths, rows, strict=True))
    means = (mean_from_difference(case, p, found[p.t or 0][two_copy_form(case, p)]) for p in points)
    return [[with_note(case, mean)] for mean in means]


def _method(case: Case) -> ModuleType:
    return brickwork_outputs if is_brickwork(case.ensemble) else glued_outputs


def _grid(case: Case, points: Sequence[Point]) -> tuple[list[int], list[MonomialSum]]:
    """Return the ascending depths and the sums over monomials; a frame potential has none."""
    forms = dict.fromkeys(two_copy_form(case, point) for point in points)
    return sorted({point.t or 0 for point in points}), [form for form in forms if form]
