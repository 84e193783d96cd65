"""What a sampler promises to the rest of the service."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from dmg_dist.job.case import Case, Point
from dmg_dist.records.cost import Cost
from dmg_dist.records.row import Row


@dataclass(frozen=True)
class Draws:
    """Independent draws: draw i of point p is `values[p, i] * 2**exponents[p]`.

    Their mean is the excess, value / Haar - 1, or the value itself if the quantity has no Haar
    value. An exponent is 0 unless a double would overflow.
    """

    values: NDArray[np.float64]
    exponents: NDArray[np.int64]


class Sampler(ABC):
    """Draws for one case.

    Draw i of a point is a pure function of the case, the key, i and that point, to the last bit.
    It does not depend on the other points or draws of the call, which is why workers, retries
    and extended sweeps change no result. Only `draw` may import numba or take time.
    """

    # Raise it whenever a change alters any draw.
    version: ClassVar[int]
    # What the method's arithmetic may add to a mean, relative to 1 + |mean|.
    rounding: ClassVar[float] = 0.0

    def __init__(self, case: Case) -> None:
        self.case = case

    @abstractmethod
    def refusal(self, point: Point) -> str | None:
        """Return why this method cannot estimate the point, and what can; None if it can."""

    @abstractmethod
    def cost(self, points: Sequence[Point]) -> Cost:
        """Return the time of one draw of these points, and a worker's peak memory."""

    @abstractmethod
    def draw(self, key: int, first: int, count: int, points: Sequence[Point]) -> Draws:
        """Return `count` draws from number `first` on, of the stream named by a 64-bit key."""

    @property
    def samples_per_draw(self) -> int:
        """The independent circuits, trajectories or probes behind one draw."""
        return 1

    @property
    def draws_per_block(self) -> int:
        """The draws that the kernel makes side by side; `first` is a multiple of it."""
        return 1

    def least_draws(self, point: Point) -> float:
        """Return the draws below which the method knows its error bar to be unreliable.

        This is for tails that a sample cannot reveal, because it has not reached them yet.
        """
        return 0.0

    def labels(self, point: Point) -> Row:
        """Return further fields for the point's row, such as `ensemble` or `note`."""
        return {}

    def samples_haar_matchgates(self, point: Point) -> bool:
        """Say whether the mean is that of Haar matchgates, and not that of a stand-in."""
        return True
