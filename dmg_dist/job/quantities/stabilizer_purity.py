"""The stabilizer purity, whose -log2 is the stabilizer Renyi entropy: a measure of magic."""

import math

import numpy as np

from dmg_dist.circuits.sector import Sector
from dmg_dist.job.point import Point
from dmg_dist.job.quantities.state_property import DenseStates, StateProperty
from dmg_dist.numerics.arrays import Floats, log_sum
from dmg_dist.numerics.scaled import Scaled

# The time for each Pauli string that the transform visits, and each qubit.
_STRING_QUBIT_SECONDS = 7e-11


class StabilizerPurity(StateProperty):
    """2^-n sum_P <P>^4 over all Pauli strings. It is 1 for a stabilizer state, and less otherwise.

    It takes four copies, so Clifford matchgates, which would always give 1, cannot sample it.
    """

    name = "stabilizer_purity"
    axes = ("t",)
    title = "Stabilizer purity"
    symbol = r"$2^{-n}\Sigma_P \langle P\rangle^4$"

    def haar(self, n: int, point: Point) -> Scaled:
        """Return 4 / (D + 3), with D = 2^(n-1)."""
        return Scaled(4 / (1 + math.ldexp(3, 1 - n)), 1 - n)

    def sector_haar(self, sector: Sector, point: Point) -> Scaled:
        """Return (4R + 12 D^2 + 8D) / (D (D + 1) (D + 2) (D + 3)).

        R counts the quadruples of the sector's bit strings whose sum is zero modulo 2.
        """
        size = sector.dimension
        quadruples = math.prod(_quadruples(sector.orbitals, count) for count in sector.particles)
        return Scaled.from_ratio(4 * quadruples + 12 * size**2 + 8 * size, math.perm(size + 3, 4))

    def copies(self, point: Point) -> int:
        return 4

    def of_amplitudes(self, states: DenseStates, point: Point) -> Floats:
        return states.pauli_fourth_moment() / 2.0**states.n

    def gaussian_mean(self, n: int, point: Point) -> Scaled:
        """Sum the mean of <gamma_S>^4 over the monomials, weight by weight.

        At weight 2a it is a Selberg integral: R(a) R(n - a) / R(n), with R(a) = (2a-1)!! (2a+1)!!.
        """
        a = np.arange(n, dtype=float)
        rest = n - a
        # From a to a + 1, times the ratio of the numbers of monomials.
        ratios = rest * (2 * a + 3) / ((a + 1) * (2 * rest + 1))
        total = log_sum(np.append(0, np.cumsum(np.log(ratios)))).item()
        return Scaled.from_log(total).times(Scaled(1.0, -n))

    def is_constant(self, n: int, point: Point) -> bool:
        return n == 1

    def dense_seconds(self, n: int, point: Point) -> float:
        return _STRING_QUBIT_SECONDS * n * 4.0 ** (n - 1)

    def dense_bytes(self, n: int) -> float:
        return 256.0 * 2.0 ** (n - 1)

    def typical_points(self, n: int) -> list[Point]:
        return [Point()]


def _quadruples(n: int, ones: int) -> int:
    """Sum, over the strings of each weight 2w, the squared number of pairs that differ by one."""
    total = term = math.comb(n, ones) ** 2
    for w in range(min(ones, n - ones)):
        gain = ((ones - w) * (n - ones - w)) ** 2 * (2 * w + 2) * (2 * w + 1)
        term = term * gain // ((w + 1) ** 4 * (n - 2 * w) * (n - 2 * w - 1))
        total += term
    return total
