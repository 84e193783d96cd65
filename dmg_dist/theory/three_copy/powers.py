"""Norms of high powers of a dense matrix that may be neither normal nor far from 1."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray


def log_squared_norms(
    drop: NDArray[Any], start: NDArray[Any], depths: Sequence[int]
) -> list[float]:
    """Return ln |(1 - drop)^t start|^2 in the Frobenius norm, for ascending depths t."""
    strides = np.diff([0, *depths]).tolist()
    squares = list(_squares(drop, max(strides).bit_length()))
    current, log_norm = _normalised(start)
    logs = []
    for stride in strides:
        for bit, (square, log_square) in enumerate(squares):
            if stride >> bit & 1:
                current, gained = _normalised(square @ current)
                log_norm += gained + log_square
        logs.append(2 * log_norm)
    return logs


def _squares(drop: NDArray[Any], count: int) -> Iterator[tuple[NDArray[Any], float]]:
    """Yield (1 - drop)^(2^j) for j below `count`, each as a matrix and the log of its scale."""
    identity = np.eye(len(drop))
    # While the power is near 1, only its distance from 1 holds the digits that matter.
    while count > 1 and np.linalg.norm(drop, 1) < 0.5:
        yield identity - drop, 0.0
        drop, count = 2 * drop - drop @ drop, count - 1
    square, log_scale = identity - drop, 0.0
    yield square, log_scale
    for _ in range(count - 1):
        square, gained = _normalised(square @ square)
        log_scale = 2 * log_scale + gained
        yield square, log_scale


def _normalised(array: NDArray[Any]) -> tuple[NDArray[Any], float]:
    norm = float(np.linalg.norm(array))
    return (array / norm, math.log(norm)) if norm else (array, -math.inf)
