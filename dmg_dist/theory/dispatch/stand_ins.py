"""Which ensemble a solver is given in place of the user's, and how its answers come back."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any, cast

import numpy as np

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.job.case import Case
from dmg_dist.job.equivalent import equivalent
from dmg_dist.job.point import Point
from dmg_dist.records.cost import Cost
from dmg_dist.records.record import Record
from dmg_dist.theory.dispatch.solver_table import Entry
from dmg_dist.theory.solver import Solver


def simplest_form(case: Case, point: Point) -> tuple[Case, Point]:
    """Return the case and point with the same answer that most solvers know.

    That is the protocol which a user's circuit spells out, with the identity in place of a dopant
    that never acts. A Floquet circuit of one layer repeats nothing.
    """
    if case.ensemble.floquet and point.t in (0, 1):
        case = replace(case, ensemble=replace(case.ensemble, floquet=False))
    case, point = equivalent(case, point) or (case, point)
    if (dopant := case.ensemble.dopant).acting:
        return case, point
    identity = np.eye(len(dopant.matrix), dtype="<c16").tobytes()
    idle = replace(dopant, entries=identity, theta=None, chance=None)
    return replace(case, ensemble=replace(case.ensemble, dopant=idle)), point


@dataclass(frozen=True)
class Route:
    """A solver, and the form in which it gets a case.

    Attributes:
        entry: The solver.
        stand_in: The ensemble of the points' `simplest_form`, or None to pass them as given.
    """

    entry: Entry
    stand_in: Ensemble | None = None

    def covers(self, case: Case, point: Point) -> bool:
        """Say whether the solver supports all features of the case, and has an answer here."""
        case, (point,) = self._passed(case, [point])
        if case.needs_reordering(point) and not self.entry.takes_subsystem:
            return False
        return case.features in self._solver.SUPPORTS and self._solver.covers(case, point)

    def cost(self, case: Case, points: Sequence[Point]) -> Cost:
        """Estimate one call of `solve`."""
        case, passed = self._passed(case, points)
        return self._solver.cost(case, list(dict.fromkeys(passed)))

    def solve(self, case: Case, points: Sequence[Point]) -> list[list[Record]]:
        """Return the answers of each point. Several depths may have the same simplest form."""
        same, passed = self._passed(case, points)
        distinct = list(dict.fromkeys(passed))
        answers = dict(zip(distinct, self._solver.solve(same, distinct), strict=True))
        if same.ensemble.protocol.opens_with_monomial > case.ensemble.protocol.opens_with_monomial:
            answers |= {
                p: list(map(_after_a_layer, answers[p])) for p in distinct if p.k and p.epsilon
            }
        return [answers[point] for point in passed]

    @property
    def _solver(self) -> Solver:
        return cast(Solver, import_module(self.entry.module))

    def _passed(self, case: Case, points: Sequence[Point]) -> tuple[Case, Sequence[Point]]:
        if self.stand_in is None:
            return case, points
        return replace(case, ensemble=self.stand_in), [simplest_form(case, p)[1] for p in points]


def _after_a_layer(times: Any) -> Record:
    """Raise a stand-in's depths of 0 to 1, since a user's circuit has no gates before that."""
    depths = ("value", "state_value", "state_relative_value")
    return replace(times, **{name: 1 for name in depths if getattr(times, name, None) == 0})
