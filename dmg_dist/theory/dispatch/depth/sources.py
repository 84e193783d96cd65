"""The methods that can give an excess at the depths which a search asks for."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.records.cost import Cost
from dmg_dist.records.exact import ApproximateMean, ExactMean
from dmg_dist.theory.dispatch.late_depths import copies
from dmg_dist.theory.dispatch.late_depths import solver as series_solver
from dmg_dist.theory.dispatch.registry import affordable_assignments
from dmg_dist.theory.dispatch.solver_table import APPROXIMATE_SOLVERS, SOLVERS, Tiers
from dmg_dist.theory.lattice.law.modes import log_excess

# A search starts with an exact solver if one step takes no more than the first. It goes on, and
# starts with any other solver, while a step takes no more than the second.
_EXACT_STEP, _LONGEST_STEP = Cost(20.0, 2.0**31), Cost(200.0, 2.0**31)
# An approximate solver passes through every layer anyway, so it is asked for more depths than the
# search needs: from the first share of the depth to the second, or else only the nearest ones.
_WINDOW, _MOST_DEPTHS, _NEIGHBOURS = (0.5, 1.15), 40, 3


class LogExcess(NamedTuple):
    """ln of the size of an excess, and of the least and the most that its error allows."""

    middle: float
    low: float
    high: float


@dataclass
class Source:
    """One method's curve for a point without a depth. It keeps the values that it has found.

    Attributes:
        case: The quantity and the ensemble.
        point: Its number of copies, or its cut.
        tiers: The solvers to ask.
        known: The excess at each depth that was asked for; None where the method gave none.
        note: What the method says of its values.
    """

    case: Case
    point: Point
    tiers: Tiers
    known: dict[int, LogExcess | None] = field(default_factory=dict)
    note: str = ""

    @property
    def is_exact(self) -> bool:
        """Whether the values have no error but rounding."""
        return self.tiers is SOLVERS

    def step_cost(self, t: int) -> Cost | None:
        """Estimate one step of a search near this depth; None if a search should not start."""
        points = [self.point._replace(t=each) for each in (t, t + 1)]
        budget = _EXACT_STEP if self.is_exact else _LONGEST_STEP
        offers = affordable_assignments(self.case, points, budget, self.tiers)
        return offers[0].cost if offers and len(offers[0].points) == len(points) else None

    def seconds_at(self, t: int) -> float:
        """Return the seconds of `step_cost`, or inf."""
        return cost.seconds if (cost := self.step_cost(t)) else math.inf

    def at(self, depths: Sequence[int]) -> list[LogExcess | None]:
        """Return the excess at each depth."""
        if new := [t for t in depths if t not in self.known]:
            self.known |= dict.fromkeys(new)
            self._solve(new)
        return [self.known[t] for t in depths]

    def _solve(self, depths: Sequence[int]) -> None:
        if not self.is_exact:
            first, last = (round(share * max(depths)) for share in _WINDOW)
            if last - first > _MOST_DEPTHS:
                first, last = min(depths) - _NEIGHBOURS, max(depths) + _NEIGHBOURS
            depths = range(max(min(first, *depths), 0), max(last, *depths) + 1)
        points = [self.point._replace(t=t) for t in depths if not self.known.get(t)]
        for solver, own, _ in affordable_assignments(self.case, points, _LONGEST_STEP, self.tiers):
            for point, (answer, *_) in zip(own, solver.solve(self.case, own), strict=True):
                if isinstance(answer, ExactMean):
                    self.known[point.t or 0] = LogExcess(*[log_size(answer.excess)] * 3)
                elif isinstance(answer, ApproximateMean):
                    self.known[point.t or 0], self.note = _bracketed(answer), answer.note


class SeriesSource(Source):
    """The late-depth series, whose error may be a large factor and still be a few layers."""

    def step_cost(self, t: int) -> Cost | None:
        is_covered = copies.covers(self.case, self.point.k or 2, t)
        return copies.cost(self.case, [t]) if is_covered else None

    def _solve(self, depths: Sequence[int]) -> None:
        k, self.note = self.point.k or 2, "From the late-depth series."
        covered = [t for t in depths if copies.covers(self.case, k, t)]
        for t, two_copy in copies.log_actions(self.case, covered).items():
            if two_copy:
                value, error = copies.for_each_pair(self.case, k, two_copy)
                self.known[t] = LogExcess(*(log_excess(value + s * error, k) for s in (0, -1, 1)))


def sources_of(case: Case, point: Point, guess: int) -> list[tuple[Source, Cost]]:
    """Return the sources that are affordable near a depth: the exact one, then the cheapest."""
    tiers = (tier for tier in APPROXIMATE_SOLVERS if tier[0].module != series_solver.__name__)
    sources = [Source(case, point, [tier]) for tier in tiers]
    sources += [SeriesSource(case, point, ()), Source(case, point, SOLVERS)]
    priced = [(source, cost) for source in sources if (cost := source.step_cost(guess))]
    return sorted(priced, key=lambda each: (not each[0].is_exact, each[1].seconds))


def log_size(number: Scaled) -> float:
    """Return ln |number|."""
    size = abs(number.mantissa)
    return math.log(size) + number.exponent * math.log(2) if size else -math.inf


def _bracketed(mean: ApproximateMean) -> LogExcess:
    middle, error = log_size(mean.excess), log_size(mean.excess_error)
    if error >= middle:
        return LogExcess(middle, -math.inf, error + math.log(2))
    share = math.exp(error - middle)
    return LogExcess(middle, middle + math.log1p(-share), middle + math.log1p(share))
