"""The paper's estimator: |Tr U^dagger V|^(2k) of two whole circuits, by Bell pairs."""

from collections.abc import Sequence

import numpy as np

from dmg_dist.job.case import Point
from dmg_dist.records.cost import Cost
from dmg_dist.samplers.base import Draws
from dmg_dist.samplers.clifford import POTENTIALS
from dmg_dist.samplers.tableau import readout
from dmg_dist.samplers.tableau.tableaus import TableauSampler, generators

# A draw is 2^(kd) with a chance of about 2^-d, so its tail lies one power beyond `clifford`'s.
_LEAST_DRAWS = {1: 1_000, 2: 10_000, 3: 300_000}


class BellSampler(TableauSampler):
    def cost(self, points: Sequence[Point]) -> Cost:
        n, circuits = self.ensemble.n, 1 + (self.case.quantity in POTENTIALS)
        reading = 3e-5 + 4e-6 * n + 1e-9 * n**3
        depths = {point.t or 0 for point in points}
        seconds = sum(circuits * self.circuit_seconds(t) + reading for t in depths)
        return Cost(seconds, self.circuit_bytes())

    def least_draws(self, point: Point) -> float:
        return _LEAST_DRAWS.get(point.k or 0, 0) if self.case.quantity in POTENTIALS else 0

    def draw(self, key: int, first: int, count: int, points: Sequence[Point]) -> Draws:
        factors, powers = np.zeros((len(points), count)), np.zeros((len(points), count), np.int64)
        unitary = self.case.quantity == "unitary"
        for column, t, rows, rng in generators(key, range(first, first + count), points):
            circuit = self.circuit(t, rng)
            if self.case.quantity in POTENTIALS:
                echo = circuit.then(self.circuit(t, rng).inverse())
                power = (readout.log2_squared_trace if unitary else readout.log2_return_chance)(
                    echo
                )
                factors[rows, column] = power is not None
                # A zero takes a typical power, so that it does not set the scale of the others.
                power = -self.ensemble.n * (not unitary) if power is None else power
                powers[rows, column] = [power * (points[row].k or 1) for row in rows]
            else:
                entropies = [readout.entropy(circuit, points[row].cut or 0) for row in rows]
                factors[rows, column], powers[rows, column] = self.entanglement(np.array(entropies))
        return self.excess_draws(points, list(zip(factors, powers, strict=True)))
