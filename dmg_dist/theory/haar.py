"""Values of the parity-preserving Haar ensemble, against which every excess is taken.

The excess of a mean is value / Haar - 1. Sec. II B defines the frame potentials F_k, Eq. (11), and
S_k, Eq. (12), and gives their Haar values. Group SO has twice those of group O. A property of
the output state, such as the purity, defines its own Haar value in `job.properties`.
"""

import math
from collections.abc import Iterator

from dmg_dist.job.case import Case, Point
from dmg_dist.job.properties.entropy import page_entropy
from dmg_dist.job.properties.purity import haar_purity as purity
from dmg_dist.job.quantities import QUANTITIES
from dmg_dist.numerics.scaled import Scaled

__all__ = [
    "MOST_GAUSSIAN_QUBITS",
    "haar_mean",
    "haar_value",
    "page_entropy",
    "purity",
    "state_potential",
    "unitary_potential",
]

# Up to this many qubits every state of one parity is Gaussian, so matchgates make Haar states.
MOST_GAUSSIAN_QUBITS = 3


def haar_value(case: Case, point: Point) -> Scaled | None:
    """Return the Haar value of a point, or None if its quantity has none."""
    n, doubling = case.ensemble.n, Scaled(1.0, int(case.ensemble.group == "SO"))
    if case.quantity == "unitary" and point.k:
        return unitary_potential(n, point.k).times(doubling)
    if case.quantity == "state" and point.k:
        return state_potential(n, point.k).times(doubling)
    measured = QUANTITIES[case.quantity].property
    return measured.haar(n, point) if measured else None


def haar_mean(case: Case, point: Point) -> Scaled:
    """Return `haar_value` for a quantity that is known to have one."""
    value = haar_value(case, point)
    assert value is not None
    return value


def unitary_potential(n: int, k: int) -> Scaled:
    """Return F_k for group O: 2^(k-1) k!, and less when a parity sector has fewer than k states."""
    moments = [_trace_moment(min(2 ** min(n - 1, k), k), j) for j in range(k + 1)]
    total = sum(math.comb(k, j) ** 2 * moments[j] * moments[k - j] for j in range(k + 1))
    return Scaled.from_ratio(total, 2)


def state_potential(n: int, k: int) -> Scaled:
    """Return S_k for group O: 1 / (2 binom(D + k - 1, k)) with D = 2^(n-1).

    D is the dimension of the state's parity sector, where Sec. II B writes d.
    """
    rising = math.prod(1 + math.ldexp(j, 1 - n) for j in range(k))
    return Scaled(math.factorial(k) / rising, -k * (n - 1) - 1)


def _trace_moment(dimension: int, j: int) -> int:
    """Return E |Tr U|^(2j) on U(dimension): the squared sizes of the irreps of S_j that fit."""
    if dimension >= j:
        return math.factorial(j)
    return sum(_standard_tableaux(shape) ** 2 for shape in _partitions(j, j, dimension))


def _partitions(total: int, largest: int, rows: int) -> Iterator[tuple[int, ...]]:
    if total == 0:
        yield ()
    elif rows:
        for first in range(min(total, largest), 0, -1):
            yield from ((first, *rest) for rest in _partitions(total - first, first, rows - 1))


def _standard_tableaux(shape: tuple[int, ...]) -> int:
    hooks = math.prod(
        length - column + sum(lower > column for lower in shape[row + 1 :])
        for row, length in enumerate(shape)
        for column in range(length)
    )
    return math.factorial(sum(shape)) // hooks
