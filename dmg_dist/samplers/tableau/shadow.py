"""Classical shadows: rotate a state by a random circuit, measure it, and invert the channel."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from dmg_dist.circuits import states
from dmg_dist.job.case import Point
from dmg_dist.records.cost import Cost
from dmg_dist.samplers.base import Draws, SamplerLabels
from dmg_dist.samplers.tableau import readout
from dmg_dist.samplers.tableau.tableaus import TableauSampler, generators
from dmg_dist.theory import shadows

# A monomial scores only when it is measured. This many scores make a trustworthy error bar.
_LEAST_SCORES = 40
_LEAST_FIDELITY_DRAWS = 500


class ShadowSampler(TableauSampler):
    """A draw is one snapshot: one circuit and one measured bit string."""

    def refusal(self, point: Point) -> str | None:
        shadows.check_point(self.case, point)
        if point.inverse == "exact" and not shadows.covers(self.case, point):
            return "the channel of this ensemble is not known exactly. Use inverse haar."
        return self.dopant_refusal(point)

    def cost(self, points: Sequence[Point]) -> Cost:
        reading = 5e-5 + 3e-6 * self.ensemble.n + 3e-10 * self.ensemble.n**3
        circuits = sum(self.circuit_seconds(t) + reading for t in {p.t or 0 for p in points})
        return Cost(circuits + len(points) * reading / 2, self.circuit_bytes())

    def least_draws(self, point: Point) -> float:
        if point.observable == "fidelity" or not self.ensemble.is_global:
            return _LEAST_FIDELITY_DRAWS
        return _LEAST_SCORES / self._chance(point)

    def labels(self, point: Point) -> SamplerLabels:
        return SamplerLabels(true_value=shadows.true_value(self.case, point.observable))

    def draw(self, key: int, first: int, count: int, points: Sequence[Point]) -> Draws:
        state = states.preparation(self.case.state, self.ensemble.n, "state")
        values = np.empty((len(points), count))
        for column, t, rows, rng in generators(key, range(first, first + count), points):
            circuit = self.circuit(t, rng)
            outcome = readout.measured(state.then(circuit), rng)
            values[rows, column] = [self.snapshot(points[row], circuit, outcome) for row in rows]
        return Draws(values, np.zeros(len(points), dtype=np.int64))

    def snapshot(self, point: Point, circuit: Any, outcome: Sequence[Any]) -> float:
        """Return Tr[O M^-1(X)] for X = U^dagger |b><b| U.

        The Haar inverse is M^-1(X) = (D + 1) X - (Tr(X) 1 + Tr(X P) P) / 2, with P the parity.
        """
        n = self.ensemble.n
        if point.observable != "fidelity":
            pauli = states.monomial(point.observable or "", n)
            if not (score := readout.diagonal_entry(circuit(pauli), outcome)):
                return 0.0
            if point.inverse == "exact":
                return score / self._chance(point)
            return score / float(shadows.haar_chances(states.majoranas_in([pauli]))[0])
        target = states.fidelity_target(self.case.state, self.case.target, n)
        lost = readout.halvings(readout.simulator_of(target.then(circuit)), outcome)
        parities = readout.diagonal_entry(circuit(states.parity(n)), outcome)
        parities *= states.expectation(target, states.parity(n))
        return (0.0 if lost is None else (2.0 ** (n - 1) + 1) / 2.0**lost) - (1 + parities) / 2

    def _chance(self, point: Point) -> float:
        return shadows.measurement_chance(self.ensemble, point.t or 0, point.observable or "")
