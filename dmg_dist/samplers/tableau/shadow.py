"""Classical shadows (paper, Sec. VIII A): estimates of an observable O from random measurements.

A state is rotated by a random circuit U and measured, giving the bits b. On average that applies
the measurement channel M of Eq. (116), so the inverse of M gives an estimate of the state,
Eq. (117). The inverse is that of Haar circuits, or the exact one of the ensemble at its depth.
"""

from collections.abc import Sequence

import numpy as np

from dmg_dist.circuits import shadow_states
from dmg_dist.job.case import Point
from dmg_dist.records.cost import Cost
from dmg_dist.samplers.base import Draws, SamplerLabels
from dmg_dist.samplers.tableau import readout
from dmg_dist.samplers.tableau.tableau_sampler import TableauSampler, circuits_to_draw
from dmg_dist.theory import shadows

# A monomial's draw is zero unless the circuit makes it diagonal. An error bar needs this many such.
_LEAST_NONZERO_DRAWS = 40
_LEAST_FIDELITY_DRAWS = 500
_READ_SECONDS, _READ_N_SECONDS, _READ_N3_SECONDS = 5e-5, 3e-6, 3e-10


class ShadowSampler(TableauSampler):
    """A draw is one snapshot: one circuit and one measured bit string."""

    def refusal(self, point: Point) -> str | None:
        shadows.check_point(self.case, point)
        if point.inverse == "exact" and not shadows.covers(self.case, point):
            return "the channel of this ensemble is not known exactly. Use inverse haar."
        return self.dopant_refusal(point)

    def cost(self, points: Sequence[Point]) -> Cost:
        n = self.ensemble.n
        reading = _READ_SECONDS + _READ_N_SECONDS * n + _READ_N3_SECONDS * n**3
        circuits = sum(self.circuit_seconds(t) + reading for t in {p.t or 0 for p in points})
        return Cost(circuits + len(points) * reading / 2, self.circuit_bytes())

    def least_draws(self, point: Point) -> float:
        if point.observable == "fidelity" or not self.ensemble.is_global:
            return _LEAST_FIDELITY_DRAWS
        return _LEAST_NONZERO_DRAWS / self._chance(point)

    def labels(self, point: Point) -> SamplerLabels:
        return SamplerLabels(true_value=shadows.true_value(self.case, point.observable))

    def draw(self, key: int, first: int, count: int, points: Sequence[Point]) -> Draws:
        state = shadow_states.preparation(self.case.state, self.ensemble.n, "state")
        values = np.empty((len(points), count))
        for column, t, rows, rng in circuits_to_draw(key, range(first, first + count), points):
            circuit = self.circuit(t, rng)
            outcome = readout.measured(state.then(circuit), rng)
            values[rows, column] = [self.snapshot(points[row], circuit, outcome) for row in rows]
        return Draws(values, np.zeros(len(points), dtype=np.int64))

    def snapshot(self, point: Point, circuit: readout.Tableau, outcome: Sequence[bool]) -> float:
        """Return the estimate Tr[O M^-1(X)] of Eq. (118), for X = U^dagger |b><b| U.

        The Haar inverse is M^-1(X) = (2^(n-1) + 1) X - (Tr(X) 1 + Tr(X P) P) / 2, with P the
        parity. This inverts Eq. (119); Eq. (120) prints the other sign before Tr(X P).
        """
        n = self.ensemble.n
        if point.observable != "fidelity":
            pauli = shadow_states.monomial(point.observable or "", n)
            if not (score := readout.diagonal_entry(circuit(pauli), outcome)):
                return 0.0
            if point.inverse == "exact":
                return score / self._chance(point)
            return score / float(shadows.haar_chances(shadow_states.majoranas_in([pauli]))[0])
        target = shadow_states.fidelity_target(self.case.state, self.case.target, n)
        power = readout.log2_chance(readout.simulator_of(target.then(circuit)), outcome)
        parities = readout.diagonal_entry(circuit(shadow_states.parity(n)), outcome)
        parities *= shadow_states.expectation(target, shadow_states.parity(n))
        return (0.0 if power is None else (2.0 ** (n - 1) + 1) / 2.0**-power) - (1 + parities) / 2

    def _chance(self, point: Point) -> float:
        """Return the probability that a circuit makes the point's monomial diagonal."""
        return shadows.measurement_chance(self.ensemble, point.t or 0, point.observable or "")
