"""The contract between a sampling method and the rest of the service.

A *sample* is one random circuit, trajectory or probe vector. A *draw* is the smallest independent
number that a method makes: from one sample, or from a fixed group of them. The mean of the draws
estimates the quantity asked for.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dmg_dist.circuits.features import REGULAR_LAYOUTS, Feature
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities.frame_potentials import FramePotential
from dmg_dist.job.quantities.state_property import StateProperty
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.records.cost import Cost
from dmg_dist.records.record import Record, optional

# Draws are kept below 2^this, so that sums of their fourth powers fit a double.
LARGEST_POWER = 200
# The features of circuits whose operations are all drawn independently.
ANY_CIRCUIT = (
    REGULAR_LAYOUTS
    | Feature.ANY_LAYOUT
    | Feature.NO_OPENING_MONOMIAL
    | Feature.VARYING_LAYERS
    | Feature.FIXED_GATE
    | Feature.ROTATION
    | Feature.OPERATION_CHANCE
    | Feature.SCATTERED_MODES
)


@dataclass(frozen=True)
class Draws:
    """Independent draws at several points: draw i of point p is `values[p, i] * 2**exponents[p]`.

    Their mean is the excess, value / Haar - 1, or the value itself if the quantity has no Haar
    value.

    Attributes:
        values: Shape [point, draw].
        exponents: Shape [point]. An exponent is 0 unless a double would overflow.
    """

    values: NDArray[np.float64]
    exponents: NDArray[np.int64]


@dataclass(frozen=True)
class SamplerLabels(Record):
    """What a method adds to a result so that it can be read correctly.

    Attributes:
        true_value: For shadows of a known state, the value that an unbiased estimate would have.
        ensemble: The name of the ensemble that was sampled, if its mean differs from that over
            Haar matchgates.
        note: How that mean differs, in words.
        scrambled: For an evolving observable, the value that Haar-random circuits give.
    """

    true_value: float | None = optional()
    ensemble: str | None = optional()
    note: str | None = optional()
    scrambled: float | None = optional()


class Sampler(ABC):
    """A Monte Carlo method, set up for one case: one quantity of one ensemble.

    Draw i of a point is a pure function of the case, the key, i and that point, to the last bit.
    It does not depend on the other points or draws of the call, which is why workers, retries
    and extended sweeps change no result. Only `draw` may import numba or take time.

    Attributes:
        supports: The features of the cases that it takes. The registry refuses all others.
        takes_subsystem: Whether it shows a quantity the modes in the order of `Case.mode_order`.
        version: Part of a stream's identity. Raise it whenever a change alters any draw.
        rounding: The error that the method's arithmetic may add to a mean, relative to 1 + |mean|.
        typical_copies: The k of the frame potentials by whose cost batches are sized.
        counts_rare_events: Whether draws that are all equal only show that no event has come yet.
    """

    supports: Feature = REGULAR_LAYOUTS | Feature.INPUT_STATE
    takes_subsystem: bool = False
    version: int
    rounding: float = 0.0
    typical_copies: tuple[int, ...] = (2, 3)
    counts_rare_events: bool = False

    def __init__(self, case: Case) -> None:
        self.case = case

    @abstractmethod
    def refusal(self, point: Point) -> str | None:
        """Return why this method cannot estimate the point, or None if it can.

        It names no other method: the registry adds those that do accept the point.
        """

    def full_refusal(self, point: Point) -> str | None:
        """Return `refusal`, or else that the method would mistake a subsystem for a cut."""
        is_lost = self.case.needs_reordering(point) and not self.takes_subsystem
        cause = "it takes the first qubits as a subsystem, and no other modes." if is_lost else None
        return self.refusal(point) or cause

    @abstractmethod
    def cost(self, points: Sequence[Point]) -> Cost:
        """Return the modelled time of one draw of these points, and a worker's peak memory."""

    @abstractmethod
    def draw(self, key: int, first: int, count: int, points: Sequence[Point]) -> Draws:
        """Return `count` draws from number `first` on, of the stream named by a 64-bit key."""

    @property
    def measured(self) -> StateProperty | None:
        """The property of the output state that the case averages, if it is such a case."""
        return self.case.measured

    @property
    def is_potential(self) -> bool:
        """Whether the quantity is a frame potential, which compares two circuits."""
        return isinstance(self.case.quantity, FramePotential)

    def is_constant(self, point: Point) -> bool:
        """Say whether every state has the Haar value, as at cut 0. Each draw must then be 0."""
        return self.measured is not None and self.measured.is_constant(self.case.ensemble.n, point)

    def batch_seconds(self, points: Sequence[Point]) -> float:
        """Return the time of one draw by which batches are sized. Stores depend on it."""
        return self.cost(points).seconds

    @property
    def samples_per_draw(self) -> int:
        """The number of independent circuits, trajectories or probes behind one draw."""
        return 1

    @property
    def draws_per_block(self) -> int:
        """The number of draws that the kernel makes at once. `first` is a multiple of it."""
        return 1

    def least_draws(self, point: Point) -> float:
        """Return the number of draws below which the error bar is known to be unreliable.

        A small sample that has met none of the rare large draws looks well behaved, so no test
        on the sample itself can replace this number.
        """
        return 0.0

    def harmless_alternation(self, point: Point) -> float:
        """Return how far even draws may lie above the mean, over 1 + excess, without a bias.

        A method with a test for bias adds its measure to the even draws, and takes it from the
        odd ones. Any other method leaves this infinite.
        """
        return np.inf

    def is_zero(self, point: Point) -> bool:
        """Say whether the mean is sure to be 0, as outside a light cone."""
        return False

    def largest_sample(self, point: Point) -> float:
        """Return a bound on samples that are never negative. It bounds a mean that is unseen."""
        return np.inf

    def labels(self, point: Point) -> SamplerLabels:
        """Return what must be said beside the point's estimate."""
        return SamplerLabels()

    def samples_haar_matchgates(self, point: Point) -> bool:
        """Say whether the mean is that over Haar matchgates, and not over a simpler ensemble."""
        return True

    def own_limit(self, point: Point) -> Scaled | None:
        """Return the mean that a simpler ensemble tends to at great depth, if it is not Haar's.

        Draws stay relative to the Haar value, and the reported excess is relative to this limit.
        """
        return None
