"""Random circuits as signed tableaus, one for each draw and depth."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from dmg_dist.circuits.drawing import clifford_tableau
from dmg_dist.circuits.gates import zz
from dmg_dist.job.case import Point
from dmg_dist.samplers.clifford import CliffordEnsembleSampler


class TableauSampler(CliffordEnsembleSampler):
    version = 1

    def circuit(self, t: int, rng: np.random.Generator) -> Any:
        """Draw one circuit. ZZ(theta) becomes the pi/4 gate, used sin^2(2 theta) of the time."""
        dopant = self.ensemble.dopant
        if dopant.tableau is not None:
            return clifford_tableau(self.ensemble, t, rng)
        if dopant.is_gaussian or not t:
            return clifford_tableau(self.ensemble, 0, rng)
        ensemble = replace(self.ensemble, dopant=replace(zz(), lazy=dopant.lazy))
        return clifford_tableau(ensemble, t, rng, use=math.sin(2 * (dopant.zz_angle or 0)) ** 2)

    def circuit_seconds(self, t: int) -> float:
        n = self.ensemble.n
        if self.ensemble.is_global:
            return 3e-4 + (t + 1) * (3e-5 + 3e-8 * n**2 + 2e-11 * n**3)
        width = 2 * getattr(self.ensemble.protocol, "patch", 1)
        gates = (2 * n / width - 1) * (t + 1)
        return 3e-4 + 1e-8 * n**2 + gates * width * (2e-6 + 1e-7 * n * width / 4)

    def circuit_bytes(self) -> float:
        return 2e7 + 60.0 * self.ensemble.n**2


def generators(
    key: int, numbers: range, points: Sequence[Point]
) -> Iterator[tuple[int, int, list[int], np.random.Generator]]:
    """Yield a column, a depth, the rows at that depth, and the random numbers that they share."""
    for t in {point.t or 0 for point in points}:
        rows = [row for row, point in enumerate(points) if (point.t or 0) == t]
        for column, number in enumerate(numbers):
            yield column, t, rows, np.random.default_rng([key, number, t])
