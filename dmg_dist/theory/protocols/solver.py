"""The solver for brickwork and glued circuits: which method answers which point."""

from collections.abc import Iterator, Sequence

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.features import REGULAR_LAYOUTS
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.numerics.arrays import Floats
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.records.cost import Cost
from dmg_dist.records.exact import ExactMean
from dmg_dist.records.record import Record
from dmg_dist.theory.protocols import brickwork_means, glued, glued_errors, glued_plan
from dmg_dist.theory.protocols.brickwork import is_brickwork
from dmg_dist.theory.protocols.notes import with_note
from dmg_dist.theory.protocols.stationary import Monomials

SUPPORTS = REGULAR_LAYOUTS

_DESIGN_ERRORS = ("relative_error", "additive_error")


def covers(case: Case, point: Point) -> bool:
    """Say whether one of the methods gives the exact answer, whatever it costs."""
    ensemble = case.ensemble
    if case.quantity.name == "glued_plan":
        return point.epsilon is not None and glued_plan.covers(ensemble, point.epsilon)
    if case.quantity.name in _DESIGN_ERRORS:
        fits = _is_glued(ensemble) and glued.patch_of(ensemble) <= glued_errors.MAX_PATCH
        return fits and point.k == 2
    if case.quantity.name != "purity" and not (
        case.quantity.name in ("unitary", "state") and point.k == 2
    ):
        return False
    return is_brickwork(ensemble) or _is_glued(ensemble)


def cost(case: Case, points: Sequence[Point]) -> Cost:
    """Estimate one call of `solve`."""
    if case.quantity.name == "glued_plan":
        return glued_plan.cost(case.ensemble, [point.epsilon or 0 for point in points])
    if case.quantity.name in _DESIGN_ERRORS:
        return glued_errors.cost(case.ensemble, _depths(points))
    method = brickwork_means if is_brickwork(case.ensemble) else glued
    return method.cost(case.ensemble, case.quantity.name, _depths(points))


def solve(case: Case, points: Sequence[Point]) -> list[list[Record]]:
    """Return one answer for each point."""
    if case.quantity.name == "glued_plan":
        return [[glued_plan.plan(case.ensemble, point.epsilon or 0)] for point in points]
    if case.quantity.name in _DESIGN_ERRORS:
        return [
            [glued_errors.design_error(case.ensemble, case.quantity.name, p.t or 0)] for p in points
        ]
    excesses = _excesses(case, points)
    means = (ExactMean(case.haar_mean(p), excesses[p.t, p.cut]) for p in points)
    return [[with_note(case, mean)] for mean in means]


def measurement_chances(
    ensemble: Ensemble, depths: Sequence[int], monomials: Monomials
) -> Iterator[Floats]:
    """Yield, at ascending depths, the chance that U g_S U^dagger is a product of Zs.

    These are the eigenvalues of the shadow channel, Eq. (116), on the even monomials g_S.
    """
    if is_brickwork(ensemble):
        return brickwork_means.channel_eigenvalues(ensemble, depths, monomials)
    return (glued.channel_eigenvalues(ensemble, t, monomials) for t in depths)


def measurement_cost(ensemble: Ensemble, depths: Sequence[int]) -> Cost | None:
    """Estimate `measurement_chances`; None where it does not apply."""
    if is_brickwork(ensemble):
        # Under SO, any other dopant may mix a monomial with its complement.
        is_diagonal = not ensemble.group.keeps_parity or ensemble.dopant.tableau is not None
        return brickwork_means.cost(ensemble, "shadow", depths) if is_diagonal else None
    return glued.cost(ensemble, "shadow", depths) if _is_glued(ensemble) else None


def _is_glued(ensemble: Ensemble) -> bool:
    return bool(ensemble.patches) and glued.patch_of(ensemble) <= glued.MAX_PATCH


def _depths(points: Sequence[Point]) -> list[int]:
    return sorted({point.t or 0 for point in points})


def _excesses(case: Case, points: Sequence[Point]) -> dict[tuple[int | None, int | None], Scaled]:
    """Return the excess for each (depth, cut); a frame potential has the cut None."""
    ensemble, depths = case.ensemble, _depths(points)
    method = brickwork_means if is_brickwork(ensemble) else glued
    if case.quantity.name != "purity":
        excesses = method.potential_excesses(ensemble, case.quantity.name, depths)
        return {(t, None): excess for t, excess in zip(depths, excesses, strict=True)}
    cuts = sorted({point.cut or 0 for point in points})
    return {
        (t, cut): excess
        for t, row in zip(depths, method.purity_excesses(ensemble, depths, cuts), strict=True)
        for cut, excess in zip(cuts, row, strict=True)
    }
