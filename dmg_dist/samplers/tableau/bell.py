"""The paper's estimator of the frame potentials, Eqs. (11) and (12), as in its App. I 1.

Two whole circuits U and V are drawn, and |Tr U^dagger V|^(2k) is found by postselecting on Bell
pairs. For states it is |<0|U^dagger V|0>|^(2k). Either is zero or a power of two.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from dmg_dist.job.point import Point
from dmg_dist.job.quantities import UNITARY
from dmg_dist.numerics.arrays import Integers
from dmg_dist.records.cost import Cost
from dmg_dist.samplers.base import Draws
from dmg_dist.samplers.subsystem import reordered_stabilizers
from dmg_dist.samplers.tableau import readout
from dmg_dist.samplers.tableau.tableau_sampler import TableauSampler, circuits_to_draw

# By k. A draw is 2^(kd) with a probability of about 2^-d, a heavier tail than `clifford` has.
_LEAST_DRAWS = {1: 1_000, 2: 10_000, 3: 300_000}
# A property of k copies has the tail that it has in `clifford`.
_LEAST_PROPERTY_DRAWS = {2: 500, 3: 50_000}
_READ_SECONDS, _READ_N_SECONDS, _READ_N3_SECONDS = 3e-5, 4e-6, 1e-9


class BellSampler(TableauSampler):
    """A draw is one pair of circuits U and V, or one output state for a property of it."""

    takes_subsystem = True

    def cost(self, points: Sequence[Point]) -> Cost:
        n, circuits = self.ensemble.n, 1 + self.is_potential
        reading = _READ_SECONDS + _READ_N_SECONDS * n + _READ_N3_SECONDS * n**3
        depths = {point.t or 0 for point in points}
        seconds = sum(circuits * self.circuit_seconds(t) + reading for t in depths)
        return Cost(seconds, self.circuit_bytes())

    def least_draws(self, point: Point) -> float:
        return (_LEAST_DRAWS if self.is_potential else _LEAST_PROPERTY_DRAWS).get(point.k or 0, 0)

    def draw(self, key: int, first: int, count: int, points: Sequence[Point]) -> Draws:
        factors, powers = np.zeros((len(points), count)), np.zeros((len(points), count), np.int64)
        for t, rows, rngs in circuits_to_draw(key, range(first, first + count), points):
            circuits = self._prepared(t, rngs)
            if self.is_potential:
                is_nonzero, power = self._overlaps(circuits, self._prepared(t, rngs))
                factors[rows], powers[rows] = is_nonzero, [power * (points[r].k or 1) for r in rows]
            elif self.measured:
                for column, state in enumerate(map(readout.TableauState, circuits)):
                    for row in rows:
                        seen = reordered_stabilizers(state, self.case.mode_order(points[row]))
                        factor, shift = self.measured.of_stabilizers(seen, points[row])
                        factors[row, column], powers[row, column] = factor[0], shift[0]
        return self.excess_draws(points, zip(factors, powers, strict=True))

    def _overlaps(
        self, us: Sequence[readout.Tableau], vs: Sequence[readout.Tableau]
    ) -> tuple[list[bool], Integers]:
        """Return whether each pair's squared trace or overlap is not zero, and its log2."""
        unitary = self.case.quantity == UNITARY
        log2_overlap = readout.log2_squared_trace if unitary else readout.log2_return_chance
        found = [log2_overlap(u.then(v.inverse())) for u, v in zip(us, vs, strict=True)]
        # A zero takes a typical power, so that it does not set the scale of the others.
        typical = 0 if unitary else -self.ensemble.n
        powers = np.array([typical if power is None else power for power in found], np.int64)
        return [power is not None for power in found], powers

    def _prepared(self, t: int, rngs: Sequence[np.random.Generator]) -> list[readout.Tableau]:
        """Draw a circuit from each generator, with the preparation of the input state before it."""
        circuits, first = self.circuits(t, rngs), self._preparation
        return list(circuits if first is None else map(first.then, circuits))

    @cached_property
    def _preparation(self) -> "readout.Tableau | None":
        return self.case.input_state.preparation() if self.case.input_state else None
