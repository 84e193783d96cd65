"""The Renyi-2 and von Neumann entropies of the first `cut` qubits, in bits (Sec. VIII B)."""

import math
from collections.abc import Sequence

import numpy as np

from dmg_dist.circuits.dopant import Dopant
from dmg_dist.circuits.operations import Operation
from dmg_dist.circuits.sector import Sector
from dmg_dist.errors import InputError
from dmg_dist.job.point import Point
from dmg_dist.job.quantities.purity import (
    Purity,
    haar_purity,
    sector_purity,
    smaller_side,
    stabilizer_entropies,
)
from dmg_dist.job.quantities.state_property import (
    DenseStates,
    GaussianStates,
    ScaledValues,
    StabilizerStates,
    StateProperty,
)
from dmg_dist.numerics.arrays import Floats
from dmg_dist.numerics.scaled import Scaled

ENTROPIES = ("renyi2", "von_neumann")

# The time to diagonalise a block of the reduced state, over the cube of its size.
_EIGENVALUE_SECONDS = 8e-10
# The terms of `stabilizer_entropy` fall as 2^(-j^2 / 2), and the coefficients in
# `gaussian_renyi2` as 0.17^j, so these many reach double precision.
_SUBSPACE_TERMS, _CHEBYSHEV_TERMS = 14, 22


class Entropy(StateProperty):
    """-log2 Tr rho_A^2, or -Tr rho_A log2 rho_A. A mean entropy depends on all moments."""

    name = "entropy"
    axes = ("observable", "cut", "t")
    title = "Entropy"
    symbol = "entropy (bits)"
    plot = "value"

    def haar(self, n: int, point: Point) -> Scaled:
        if self.is_constant(n, point):
            return Scaled(0.0)
        if point.observable == "von_neumann":
            return Scaled(page_entropy(n, point.cut or 0))
        return _bits_of(haar_purity(n, point.cut or 0))

    def sector_haar(self, sector: Sector, point: Point) -> Scaled:
        if point.observable == "von_neumann":
            return Scaled(sector_page_entropy(sector, point.cut or 0))
        return _bits_of(sector_purity(sector, point.cut or 0))

    def copies(self, point: Point) -> None:
        return None

    def observables(self, asked: Sequence[str]) -> Sequence[str]:
        if wrong := [name for name in asked if name not in ENTROPIES]:
            raise InputError(f"observable: entropy takes {' or '.join(ENTROPIES)}, not {wrong[0]}.")
        return asked or ENTROPIES

    def of_amplitudes(self, states: DenseStates, point: Point) -> Floats:
        if point.observable == "renyi2":
            return -np.log2(states.purity(point.cut or 0))
        return _shannon(states.schmidt_weights(point.cut or 0))

    def of_stabilizers(self, states: StabilizerStates, point: Point) -> ScaledValues:
        entropies = stabilizer_entropies(states, point.cut or 0)
        return entropies.astype(float), np.zeros_like(entropies)

    def of_gaussian(self, states: GaussianStates, point: Point) -> Floats:
        values = states.singular_values(point.cut or 0)
        if point.observable == "renyi2":
            return (1 - np.log2(1 + values**2)).sum(axis=1)
        return _shannon(np.hstack([1 + values, 1 - values]) / 2)

    def gaussian_mean(self, n: int, point: Point) -> Scaled:
        law = gaussian_renyi2 if point.observable == "renyi2" else gaussian_page_entropy
        return Scaled(law(n, smaller_side(n, point)))

    def stabilizer_mean(self, n: int, point: Point) -> Scaled:
        return Scaled(stabilizer_entropy(n, smaller_side(n, point)))

    def is_constant(self, n: int, point: Point) -> bool:
        return point.cut in (0, n)

    def ignores_last(self, operation: Operation, dopant: Dopant, point: Point) -> bool:
        return Purity().ignores_last(operation, dopant, point)

    def dense_seconds(self, n: int, point: Point) -> float:
        blocks = 0 if point.observable == "renyi2" else 2
        diagonalising = blocks * _EIGENVALUE_SECONDS * 8.0 ** (smaller_side(n, point) - 1)
        return Purity().dense_seconds(n, point) + diagonalising

    def typical_points(self, n: int) -> list[Point]:
        return [Point(cut=n // 2, observable="von_neumann")]


def page_entropy(n: int, cut: int) -> float:
    """Return the mean von Neumann entropy in a parity sector.

    The reduced state has two blocks of a x b amplitudes, with a = dA/2 <= b = dB/2, which gives
    psi(2ab + 1) - psi(b + 1) - (a - 1)/(2b) nats.
    """
    small, large = sorted((cut, n - cut))
    if not small:
        return 0.0
    imbalance = math.ldexp(1, small - large - 1) - math.ldexp(1, -large)
    return small + (_digamma_gain(n - 1) - _digamma_gain(large - 1) - imbalance) / math.log(2)


def sector_page_entropy(sector: Sector, cut: int) -> float:
    """Return the mean von Neumann entropy at a fixed particle number.

    A block of a x b amplitudes, with a <= b, has the mean weight ab/D. It counts with
    psi(D + 1) - psi(b + 1) - (a - 1)/(2b) nats.
    """
    size = sector.dimension
    nats = math.fsum(
        a * b / size * (_digamma_after(size) - _digamma_after(b) - (a - 1) / (2 * b))
        for a, b in map(sorted, sector.blocks(cut))
    )
    return nats / math.log(2)


def gaussian_page_entropy(n: int, small: int) -> float:
    """Return the mean von Neumann entropy of small <= n/2 qubits of a random Gaussian state."""
    from scipy.special import digamma

    nats = (n - 0.5) * digamma(2 * n) - (n - small - 0.5) * digamma(2 * (n - small)) - small
    nats += (0.25 - small) * digamma(n) - digamma(n - small) / 4
    return float(nats) / math.log(2) if small else 0.0


def gaussian_renyi2(n: int, small: int) -> float:
    """Return the mean Renyi-2 entropy of small <= n/2 qubits of a random Gaussian state.

    It is the sum of 1 - log2(1 + x^2) over the singular values x of the subsystem's covariance
    matrix. Their density is the sum of p_j(x)^2 (1 - x^2)^(n - 2 small) over the first `small` even
    orthonormal polynomials p_j of that weight. Multiplying by x^2 is a tridiagonal matrix on these,
    so the mean is a partial trace of a function of that matrix, found by its Chebyshev series.
    """
    from scipy.sparse import diags_array, eye_array

    size, power = small + _CHEBYSHEV_TERMS, n - 2 * small
    j = np.arange(1.0, 2 * size)
    steps = np.sqrt(np.append(0, j * (j + 2 * power) / (4 * (j + power) ** 2 - 1)))
    beside = 2 * steps[1:-1:2] * steps[2::2]
    middle = 2 * (steps[::2] ** 2 + steps[1::2] ** 2) - 1
    matrix = diags_array([beside, middle, beside], offsets=[-1, 0, 1], format="csr")
    nodes = np.polynomial.chebyshev.chebpts1(_CHEBYSHEV_TERMS + 1)
    series = np.polynomial.chebyshev.chebfit(nodes, 2 - np.log2(3 + nodes), _CHEBYSHEV_TERMS)
    term, following, total = eye_array(size, format="csr"), matrix, 0.0
    for coefficient in series:
        total += coefficient * term.diagonal()[:small].sum()
        term, following = following, 2 * matrix @ following - term
    return float(total)


def stabilizer_entropy(n: int, small: int) -> float:
    """Return the mean entropy of small <= n/2 qubits of a random stabilizer state of one parity.

    It is small - d, where the stabilizers within the subsystem have the dimension d. The mean of d
    is an alternating sum of the mean numbers of their subspaces of each dimension j. Such a number
    is the count of commuting subspaces of even monomials there, times the chance that the state
    holds a given one.
    """
    mean, term = 0.0, -1.0
    for j in range(1, min(small, _SUBSPACE_TERMS) + 1):
        # `term` counts the subspaces of dimension j - 1 that avoid the subsystem's own parity.
        chance = 1 / (1 + math.ldexp(1, j - n))
        with_parity = -term * max(2 ** (j - 1) - 1, 1) * math.ldexp(chance, j - n)
        room = math.ldexp(1, 2 * small - n - j) - math.ldexp(1, j - n)
        term *= -max(2 ** (j - 1) - 1, 1) * chance * room / (2**j - 1)
        mean += with_parity + 2**j * term
    return small - mean


def _bits_of(purity: Scaled) -> Scaled:
    return Scaled(0.0 - math.log2(purity.mantissa) - purity.exponent)


def _digamma_after(x: int) -> float:
    """Return psi(x + 1), for a whole number of any size."""
    from scipy.special import digamma

    return float(digamma(x + 1)) if x < 2**60 else math.log(x)


def _shannon(weights: Floats) -> Floats:
    return -(weights * np.log2(np.where(weights > 0, weights, 1))).sum(axis=1)


def _digamma_gain(power: int) -> float:
    """Return psi(x + 1) - ln x at x = 2^power."""
    if power < 8:
        harmonic = math.fsum(1 / j for j in range(1, 2**power + 1))
        return harmonic - 0.5772156649015329 - power * math.log(2)
    inverse = math.ldexp(1, -power)
    return inverse / 2 - inverse**2 / 12 + inverse**4 / 120
