"""Frame potentials of Haar matchgates, in closed form for every k.

They also hold at any depth if the dopant is Gaussian, or if matchgates are a design already:
for k = 1, and for states of up to three qubits.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

from dmg_dist.job.case import Case, Point
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.records.cost import Cost
from dmg_dist.records.exact import ExactMean
from dmg_dist.records.record import Record
from dmg_dist.theory import haar

_LARGEST_RATIONAL_N = 256
# A closed form costs next to nothing; these only need to be upper bounds.
_SECONDS_PER_POINT, _BYTES = 1e-4, 1e6


def covers(case: Case, point: Point) -> bool:
    """Say whether this method gives the exact answer, whatever it costs."""
    ensemble = case.ensemble
    if case.quantity not in ("unitary", "state") or not ensemble.is_global:
        return False
    fits = ensemble.n >= ensemble.dopant.qubits
    already_haar = point.k == 1 or (case.quantity == "state" and ensemble.n <= 3)
    return point.t == 0 or (fits and (already_haar or ensemble.dopant.is_gaussian))


def cost(case: Case, points: Sequence[Point]) -> Cost:
    """Estimate one call of `solve`."""
    return Cost(_SECONDS_PER_POINT * len(points), _BYTES)


def solve(case: Case, points: Sequence[Point]) -> list[list[Record]]:
    """Return the frame potential of each point."""
    excess_of = unitary_excess if case.quantity == "unitary" else state_excess
    excess = {k: excess_of(case.ensemble.n, k) for k in {point.k for point in points} if k}
    return [[ExactMean(haar.haar_mean(case, point), excess[point.k or 0])] for point in points]


def unitary_excess(n: int, k: int) -> Scaled:
    """Return the excess of F_k = prod over 1 <= i <= j < k of (2n + i + j - 1) / (i + j - 1)."""
    if n == 1:
        # Every parity-preserving gate on one qubit is a matchgate.
        return Scaled(0.0)
    sums = [i + j - 1 for j in range(1, k) for i in range(1, j + 1)]
    potential = Fraction(math.prod(2 * n + s for s in sums), math.prod(sums))
    mantissa, exponent = haar.unitary_potential(n, k)
    return _scaled(potential / (Fraction(mantissa) * Fraction(2) ** exponent) - 1)


def state_excess(n: int, k: int) -> Scaled:
    """Return the excess of S_k: binom(D + k - 1, k) / dimension - 1, with D = 2^(n-1).

    k copies of a Gaussian state span an irrep of Spin(2n), whose Weyl dimension telescopes to
    the product over j < k and 1 <= b < n of (2b + j) / (b + j).
    """
    if n <= _LARGEST_RATIONAL_N:
        dimension = math.prod(
            Fraction(math.prod(range(2 + j, 2 * n + j, 2)), math.prod(range(1 + j, n + j)))
            for j in range(k)
        )
        return _scaled(Fraction(math.comb(2 ** (n - 1) + k - 1, k)) / dimension - 1)
    from scipy.special import poch

    gains = (math.log(poch(n + j / 2, j / 2) / poch(1 + j / 2, j / 2) / (j + 1)) for j in range(k))
    return Scaled.from_log(math.fsum(gains)).plus(-1)


def _scaled(number: Fraction) -> Scaled:
    return Scaled.from_ratio(number.numerator, number.denominator)
