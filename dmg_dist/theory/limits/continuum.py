"""The limit of many qubits, in which each bridge operator is an Ornstein-Uhlenbeck process.

See Sec. IV B, and Eq. (102) for any dopant A. Time enters as s = C_A t / n, and q = exp(-2s); the
SWAP gate has C_A = 2. With two copies these laws are derived. With k copies they take the
k(k-1)/2 bridge operators to be independent, which is a conjecture.
"""

import math
from enum import StrEnum

import numpy as np

from dmg_dist.numerics.arrays import Floats
from dmg_dist.numerics.scaled import Scaled


class ContinuumStatus(StrEnum):
    """Whether a continuum law is derived (global doping, k <= 2) or conjectured."""

    LIMIT = "limit"
    CONJECTURE = "conjecture"


def log_unitary_excess(k: int, s: float) -> float:
    """Return ln of F_k / Haar - 1 = (1 - q)^(-k(k-1)/2) - 1. At k = 2 this is Eq. (B17)."""
    return _log_excess(k * (k - 1) / 2, 2 * s)


def log_state_excess(k: int, s: float) -> float:
    """Return ln of S_k / Haar - 1 = (1 - q^2)^(-k(k-1)/4) - 1. At k = 2 this is Eq. (57)."""
    return _log_excess(k * (k - 1) / 4, 4 * s)


def log_trace_distance(k: int, s: float) -> float:
    """Return ln of the total variation between Gaussians of variance 1 - q and 1.

    In k(k-1)/2 = 2a dimensions their densities cross at |x|^2 / 2 = -a (1 - q) ln(1 - q) / q.
    At k = 2 this is twice the difference of integrals in Eq. (55), since both tails count.
    """
    a, q = k * (k - 1) / 4, math.exp(-2 * s)
    if q < 1e-5:
        return a * math.log(a) - a - math.lgamma(a) - 2 * s + q / 2
    variance = -math.expm1(-2 * s)
    crossing = -a * math.log(variance) / q
    return math.log(_gamma_cdf(a, crossing) - _gamma_cdf(a, crossing * variance))


def state_design_time(epsilon: float) -> float:
    """Return the s at which the two-copy trace distance falls to epsilon; compare Eq. (56)."""
    low, high = 0.0, 1 - math.log(epsilon)
    for _ in range(60):
        middle = (low + high) / 2
        above = log_trace_distance(2, middle) > math.log(epsilon)
        low, high = (middle, high) if above else (low, middle)
    return high


def bridge_distribution(n: int, nu: Floats, s: float) -> Floats:
    """Return p_t(nu): the Gaussian of Eq. (53), of variance 2n (1 - q), times the spacing 8."""
    variance = -2 * n * math.expm1(-2 * s)
    return 8 * np.exp(-(nu**2) / (2 * variance)) / math.sqrt(2 * math.pi * variance)


def series_rates(n: int, levels: Floats) -> Floats:
    """Return 1 - lambda_j of the SWAP chain to order 1/n^3, Eq. (59)."""
    j = levels
    return 2 * j / n - 3 * j * (j - 1) / n**2 - 1.5 * j * (4 * j - 3) / n**3


def series_excess(n: int, t: int, strength: float) -> Scaled | None:
    """Return sum_j lambda_j^(2t), Eq. (29), over the levels on which the series still falls.

    A two-qubit dopant acts as SWAP with probability `strength`, Eq. (89).
    """
    levels = np.arange(1.0, min(n // 4, 40 * n / (strength * t) + 2) + 1)
    if not levels.size:
        return None
    logs = 2.0 * t * np.log1p(-strength * series_rates(n, levels))
    return Scaled.from_log(float(np.logaddexp.reduce(logs)))


def _log_excess(power: float, decay: float) -> float:
    """Return ln of (1 - exp(-decay))^(-power) - 1."""
    if not power:
        return -math.inf
    if decay > 50:
        return math.log(power) - decay
    remaining = math.log1p(-math.exp(-decay)) if decay > 1 else math.log(-math.expm1(-decay))
    return math.log(-math.expm1(power * remaining)) - power * remaining


def _gamma_cdf(a: float, x: float) -> float:
    if a == 0.5:
        return math.erf(math.sqrt(x))
    from scipy.special import gammainc

    return float(gammainc(a, x))
