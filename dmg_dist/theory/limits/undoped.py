"""Means over Haar matchgates in closed form: frame potentials at every k, and some properties.

They also hold at any depth if the dopant is Gaussian, or if matchgates are a design already:
for k = 1, and for states of up to three qubits.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.circuits.features import REGULAR_LAYOUTS, Feature
from dmg_dist.circuits.groups import MOST_GAUSSIAN_QUBITS, ORTHOGONAL
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import PARTICIPATION, STATE, UNITARY
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.records.cost import Cost
from dmg_dist.records.exact import ExactMean
from dmg_dist.records.record import Record
from dmg_dist.theory.limits.trivial import mean_of_value
from dmg_dist.theory.solver import INDEPENDENT_OPERATIONS

SUPPORTS = INDEPENDENT_OPERATIONS | Feature.FLOQUET

_LARGEST_RATIONAL_N = 256
# A closed form costs next to nothing; these only need to be upper bounds. A property may take
# a sum over the qubits.
_SECONDS_PER_POINT, _BYTES, _QUBIT_SECONDS, _QUBIT_BYTES = 1e-4, 1e6, 2e-6, 500.0
# A Gaussian state's participation is its overlap with a basis state, so it has the excess of S_k.
_POTENTIALS = (UNITARY, STATE, PARTICIPATION)


def covers(case: Case, point: Point) -> bool:
    """Say whether this method gives the exact answer, whatever it costs."""
    ensemble, measured = case.ensemble, case.measured
    if measured and measured.is_constant(ensemble.n, point):
        return True
    if measured and measured.defines("conserved_value"):
        return is_undoped(ensemble, point.t or 0)
    has_law = case.quantity in _POTENTIALS or (measured and measured.defines("gaussian_mean"))
    if not (has_law and ensemble.is_global):
        return False
    if point.k == 1 or (case.quantity != UNITARY and ensemble.n <= MOST_GAUSSIAN_QUBITS):
        return True
    return case.from_vacuum and (point.t == 0 or ensemble.dopant.is_gaussian)


def cost(case: Case, points: Sequence[Point]) -> Cost:
    """Estimate one call of `solve`."""
    measured = case.measured
    qubits = case.ensemble.n if measured and measured.defines("gaussian_mean") else 0
    kinds = len({point._replace(t=None) for point in points})
    seconds = _SECONDS_PER_POINT * len(points) + _QUBIT_SECONDS * qubits * kinds
    return Cost(seconds, _BYTES + _QUBIT_BYTES * qubits)


def solve(case: Case, points: Sequence[Point]) -> list[list[Record]]:
    """Return the mean at each point."""
    means = {kind: _mean(case, kind) for kind in {point._replace(t=None) for point in points}}
    return [[means[point._replace(t=None)]] for point in points]


def _mean(case: Case, point: Point) -> ExactMean:
    n, measured = case.ensemble.n, case.measured
    limit = case.haar_mean(point)
    if measured and measured.is_constant(n, point):
        return ExactMean(limit, Scaled(0.0))
    if measured is None or case.quantity in _POTENTIALS:
        excess_of = unitary_excess if case.quantity == UNITARY else state_excess
        return ExactMean(limit, excess_of(n, point.k or 1))
    if measured.defines("conserved_value"):
        value = Scaled(measured.conserved_value(case.input_state, point))
    else:
        value = measured.gaussian_mean(n, point)
    return mean_of_value(limit, value)


def is_undoped(ensemble: Ensemble, t: int) -> bool:
    """Say whether every gate of the circuits of depth t is a matchgate."""
    if not ensemble.features & REGULAR_LAYOUTS:
        layers = (layer for s in ensemble.stages for layer in (s.opening, *s.layers[:t]))
        return all(each.is_gaussian(ensemble.dopant) for layer in layers for each in layer)
    if not t or ensemble.dopant.is_gaussian:
        return True
    lattice = ensemble.lattice
    return lattice is not None and not lattice.is_doped


def unitary_excess(n: int, k: int) -> Scaled:
    """Return the excess of F_k = prod over 1 <= i <= j < k of (2n + i + j - 1) / (i + j - 1)."""
    if n == 1:
        # Every parity-preserving gate on one qubit is a matchgate.
        return Scaled(0.0)
    sums = [i + j - 1 for j in range(1, k) for i in range(1, j + 1)]
    potential = Fraction(math.prod(2 * n + s for s in sums), math.prod(sums))
    mantissa, exponent = ORTHOGONAL.unitary_potential(n, k)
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
