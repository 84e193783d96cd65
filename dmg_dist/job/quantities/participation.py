"""The anticoncentration of measurement outcomes. At k = 2 it is the collision probability."""

import math

import numpy as np

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.operations import Operation
from dmg_dist.circuits.sector import Sector
from dmg_dist.job.point import Point
from dmg_dist.job.quantities.state_property import (
    DenseStates,
    MonomialSum,
    ScaledValues,
    StabilizerStates,
    StateProperty,
)
from dmg_dist.numerics.arrays import Floats
from dmg_dist.numerics.scaled import Scaled


class Participation(StateProperty):
    """sum_x p(x)^k, over the outcomes x of measuring every qubit."""

    name = "participation"
    axes = ("k", "t")
    title = "Participation, k = {k}"
    symbol = r"$\Sigma_x p(x)^k$"

    def haar(self, n: int, point: Point) -> Scaled:
        """Return D / binom(D + k - 1, k), with D = 2^(n-1)."""
        k = self.copies(point)
        rising = math.prod(1 + math.ldexp(j, 1 - n) for j in range(k))
        return Scaled(math.factorial(k) / rising, -(k - 1) * (n - 1))

    def sector_haar(self, sector: Sector, point: Point) -> Scaled:
        size, k = sector.dimension, self.copies(point)
        return Scaled.from_ratio(size, math.comb(size + k - 1, k))

    def copies(self, point: Point) -> int:
        return point.k or 1

    def of_amplitudes(self, states: DenseStates, point: Point) -> Floats:
        return states.outcome_moment(self.copies(point))

    def of_stabilizers(self, states: StabilizerStates, point: Point) -> ScaledValues:
        # The outcomes are uniform on 2^r strings, where r is the rank of the generators' X parts.
        random_bits = states.ranks(states.rows[:, ::2] ^ states.rows[:, 1::2])
        return np.ones(len(random_bits)), -(self.copies(point) - 1) * random_bits

    def two_copy_form(self, n: int, point: Point) -> MonomialSum | None:
        return MonomialSum(Scaled(1.0, -n), within=n, diagonal=True) if point.k == 2 else None

    def is_constant(self, n: int, point: Point) -> bool:
        return point.k == 1 or n == 1

    def ignores_last(self, operation: Operation, dopant: Dopant, point: Point) -> bool:
        gate = operation.gate_with(dopant)
        return gate is not None and gate.is_diagonal_up_to_swap

    def dense_bytes(self, n: int) -> float:
        return 0.0
