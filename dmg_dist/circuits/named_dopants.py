"""The dopants that a job can ask for by name."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from dmg_dist.circuits.dopant import Dopant


def zz(theta: float = math.pi / 4) -> Dopant:
    """Return the dopant exp(i theta ZZ) of Eq. (88). At pi/4 it is SWAP up to matchgates."""
    return _named("zz", np.diag(np.exp(1j * theta * np.array([1, -1, -1, 1]))), theta)


def _named(name: str, matrix: ArrayLike, theta: float | None = None) -> Dopant:
    return Dopant(name, np.asarray(matrix, dtype="<c16").tobytes(), theta)


NAMED_DOPANTS: dict[str, Callable[[], Dopant]] = {
    "zz": zz,
    "swap": lambda: _named("swap", np.eye(4)[[0, 2, 1, 3]]),
    "cz": lambda: _named("cz", np.diag([1, 1, 1, -1])),
    "ccz": lambda: _named("ccz", np.diag([1, 1, 1, 1, 1, 1, 1, -1])),
}
