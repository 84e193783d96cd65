"""The purity Tr rho_A^2 of the first `cut` qubits, Eq. (122)."""

import functools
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
from dmg_dist.numerics.arrays import Floats, Integers
from dmg_dist.numerics.scaled import Scaled

# The time of one complex multiply-add in the product that gives the reduced state.
_PRODUCT_SECONDS = 2e-10


class Purity(StateProperty):
    """Tr rho_A^2 = 2^-cut sum_S <gamma_S>^2, over the monomials S within A."""

    name = "purity"
    axes = ("cut", "t")
    is_two_copy = True
    title = "Purity"
    symbol = "purity"

    def haar(self, n: int, point: Point) -> Scaled:
        return haar_purity(n, point.cut or 0)

    def sector_haar(self, sector: Sector, point: Point) -> Scaled:
        return sector_purity(sector, point.cut or 0)

    def copies(self, point: Point) -> int:
        return 2

    def of_amplitudes(self, states: DenseStates, point: Point) -> Floats:
        return states.purity(point.cut or 0)

    def of_stabilizers(self, states: StabilizerStates, point: Point) -> ScaledValues:
        entropies = stabilizer_entropies(states, point.cut or 0)
        return np.ones(len(entropies)), -entropies

    def two_copy_form(self, n: int, point: Point) -> MonomialSum:
        return MonomialSum(Scaled(1.0, -(point.cut or 0)), within=point.cut or 0)

    def is_constant(self, n: int, point: Point) -> bool:
        return point.cut in (0, n)

    def ignores_last(self, operation: Operation, dopant: Dopant, point: Point) -> bool:
        return len({mode < (point.cut or 0) for mode in operation.modes}) == 1

    def dense_seconds(self, n: int, point: Point) -> float:
        return _PRODUCT_SECONDS * 2.0 ** (n - 2 + smaller_side(n, point))

    def typical_points(self, n: int) -> list[Point]:
        return [Point(cut=n // 2)]


def haar_purity(n: int, cut: int) -> Scaled:
    """Return the mean purity in a parity sector: (dA + dB) / (dA dB + 2).

    Eq. (124) has dA dB + 1, which is the value without parity conservation.
    """
    small = min(cut, n - cut)
    if not small:
        return Scaled(1.0)
    return Scaled((1 + math.ldexp(1, 2 * small - n)) / (1 + math.ldexp(1, 1 - n)), -small)


@functools.lru_cache(maxsize=256)
def sector_purity(sector: Sector, cut: int) -> Scaled:
    """Return the mean purity at a fixed particle number, from the a x b blocks of a state."""
    total = sum(a * b * (a + b) for a, b in sector.blocks(cut))
    return Scaled.from_ratio(total, sector.dimension * (sector.dimension + 1))


def smaller_side(n: int, point: Point) -> int:
    """Return the qubits on the smaller side of the cut. Both sides have the same entropy."""
    return min(point.cut or 0, n - (point.cut or 0))


def stabilizer_entropies(states: StabilizerStates, cut: int) -> Integers:
    """Return the entropy of one side in bits: the rank of its Majoranas' rows, less its qubits."""
    rows = states.rows[:, : 2 * cut] if 2 * cut <= states.n else states.rows[:, 2 * cut :]
    return states.ranks(rows) - rows.shape[1] // 2
