"""Two-copy means from an engine that moves vectors through a lattice or a glued circuit.

The input gives the vector at the start. A frame potential is the squared norm of the vector at the
end, and any other mean is its overlap with the quantity's `two_copy_form`.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from dmg_dist.circuits.stalls import stall_reason
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import UNITARY
from dmg_dist.job.quantities.base import Quantity
from dmg_dist.job.quantities.frame_potentials import FramePotential
from dmg_dist.job.quantities.state_property import MonomialSum
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.records.exact import ExactMean
from dmg_dist.records.record import Record
from dmg_dist.theory.transfer.sums import mean_from_difference, two_copy_form

# A number for each sum over monomials.
BySum = Mapping[MonomialSum, Scaled]

# Smaller excesses are rounding errors: of a sum over monomials, and of a squared norm.
_LEAST_EXCESS, _LEAST_POTENTIAL_EXCESS = 1e-13, 1e-26


class Engine(NamedTuple):
    """The two ways to read the vector at the end. Each gives a result for each ascending depth.

    Attributes:
        potential_excesses: The excess of a frame potential.
        differences: How far each sum's mean lies above the Haar value that is given for it.
    """

    potential_excesses: Callable[[Case, Sequence[int]], Iterable[Scaled]]
    differences: Callable[[Case, Sequence[int], BySum], Iterable[BySum]]

    def solve(self, case: Case, points: Sequence[Point]) -> list[list[Record]]:
        """Return the mean at each point."""
        depths = depths_of(points)
        if isinstance(case.quantity, FramePotential):
            excesses = dict(zip(depths, self.potential_excesses(case, depths), strict=True))
            means = [ExactMean(case.haar_mean(p), excesses[p.t or 0]) for p in points]
        else:
            forms = {p: form for p in points if (form := two_copy_form(case, p))}
            haar = {form: case.haar_mean(point) for point, form in forms.items()}
            rows = dict(zip(depths, self.differences(case, depths, haar), strict=True))
            means = [mean_from_difference(case, p, rows[p.t or 0][forms[p]]) for p in points]
        return [[_with_note(case, mean)] for mean in means]


def is_two_copy_mean(case: Case, point: Point) -> bool:
    """Say whether the point is a 2-frame potential or a sum over monomials."""
    if isinstance(case.quantity, FramePotential):
        return point.k == 2
    return two_copy_form(case, point) is not None


def depths_of(points: Sequence[Point]) -> list[int]:
    """Return the depths of some points, in ascending order."""
    return sorted({point.t or 0 for point in points})


def forms_of(case: Case, points: Sequence[Point]) -> set[MonomialSum]:
    """Return the sums over monomials that some points ask for. A frame potential has none."""
    return {form for point in points if (form := two_copy_form(case, point))}


def least_excess(quantity: Quantity) -> float:
    """Return the excess below which an engine's rounding errors may outweigh it."""
    return _LEAST_POTENTIAL_EXCESS if isinstance(quantity, FramePotential) else _LEAST_EXCESS


def _with_note(case: Case, mean: ExactMean) -> ExactMean:
    """Show an excess that is lost in rounding as 0, and say if the circuit never reaches Haar."""
    floor = least_excess(case.quantity)
    # A lattice's unitary excess includes the slowest mode, so it always outweighs its rounding
    # errors. Those of an evolved state can excite modes slower than any in the true answer.
    keeps_digits = case.quantity == UNITARY and case.ensemble.lattice is not None
    if keeps_digits or mean.excess.exponent > 900 or abs(mean.excess.to_float() or 0) >= floor:
        return ExactMean(mean.haar, mean.excess, stall_reason(case.ensemble))
    note = f"An excess below {floor:g} is lost in rounding here, and shown as 0."
    return ExactMean(mean.haar, Scaled(0.0), note)
