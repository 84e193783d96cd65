"""Norms of high powers of a dense transfer matrix, which need not be a normal matrix."""

from collections.abc import Iterator, Sequence

import numpy as np

from dmg_dist.numerics.arrays import Numbers
from dmg_dist.numerics.powers import MatrixPowers, normalised, squares


def log_squared_norms(drop: Numbers, start: Numbers, depths: Sequence[int]) -> list[float]:
    """Return ln |(1 - drop)^t start|^2 in the Frobenius norm, for ascending depths t."""
    return [2 * log_norm for _, log_norm in normalised_powers(drop, start, depths)]


def normalised_powers(
    drop: Numbers, start: Numbers, depths: Sequence[int]
) -> Iterator[tuple[Numbers, float]]:
    """Yield (1 - drop)^t start over its norm, and ln of that norm, for ascending depths t."""
    powers = MatrixPowers(_squares(drop))
    current, log_norm = normalised(start)
    for stride in np.diff([0, *depths]).tolist():
        for square, log_square in powers.factors(stride):
            current, gained = normalised(square @ current)
            log_norm += gained + log_square
        yield current, log_norm


def _squares(drop: Numbers) -> Iterator[tuple[Numbers, float]]:
    """Yield (1 - drop)^(2^j) for j = 0, 1, ..., each as a matrix and the log of its scale."""
    identity = np.eye(len(drop))
    # While the power is near 1, only its distance from 1 holds the digits that matter.
    while np.linalg.norm(drop, 1) < 0.5:
        yield identity - drop, 0.0
        drop = 2 * drop - drop @ drop
    yield from squares(identity - drop, 0.0, normalised)
