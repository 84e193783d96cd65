"""High powers of a dense matrix by repeated squaring, rescaled so that nothing underflows.

Each matrix or vector here comes with its scale: the logarithm of the factor that was divided out.
A `Rescale` function chooses that factor, and with it the base of the logarithm.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

# Real or complex; every function here returns the kind that it is given.
Array = NDArray[Any]
Scale = TypeVar("Scale", int, float)
Rescale = Callable[[Array], tuple[Array, Scale]]


def rescaled(array: Array) -> tuple[Array, int]:
    """Divide a real array by 2**e, exactly, so that its largest entry is about 1; return e too."""
    _, exponent = math.frexp(max(array.max(initial=0), -array.min(initial=0)))
    return np.ldexp(array, -exponent), exponent


def normalised(array: Array) -> tuple[Array, float]:
    """Divide an array by its Frobenius norm, and return the natural logarithm of that too."""
    norm = float(np.linalg.norm(array))
    return (array / norm, math.log(norm)) if norm else (array, -math.inf)


def squares(matrix: Array, scale: Scale, rescale: Rescale[Scale]) -> Iterator[tuple[Array, Scale]]:
    """Yield M, M^2, M^4, ... without end, each with its scale. M is `matrix` at `scale`."""
    while True:
        yield matrix, scale
        matrix, shift = rescale(matrix @ matrix)
        scale = 2 * scale + shift


class MatrixPowers(Generic[Scale]):
    """Any power M^t, as a product of squares that are computed once and only when needed.

    `source` yields M, M^2, M^4, ... with their scales. It is usually `squares`, but a caller may
    first yield some early squares that it can compute more precisely.
    """

    def __init__(self, source: Iterator[tuple[Array, Scale]]) -> None:
        self._source: Iterator[tuple[Array, Scale]] = source
        self._squares: list[tuple[Array, Scale]] = []

    def factors(self, t: int) -> list[tuple[Array, Scale]]:
        """Return the squares whose product is M^t, with their scales, lowest power first."""
        while len(self._squares) < t.bit_length():
            self._squares.append(next(self._source))
        return [square for bit, square in enumerate(self._squares) if t >> bit & 1]
