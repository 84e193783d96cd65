"""Method `clifford` for the global protocol, Eq. (5): dopants between Haar matchgates.

U^dagger V is itself such a circuit, of t dopants and then t inverse dopants. Where the dopant is
equivalent to its inverse, one walk through the dopants therefore serves every depth: it stops
after 2t steps for each t, and is measured there. `moving_frame` holds the kernel.

The kernel samples only the *core*, the rows that some dopant has touched. The other rows are the
cause of the heavy tail at small t, and their contribution is averaged here exactly.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmg_dist.job.point import Point
from dmg_dist.job.quantities.purity import smaller_side
from dmg_dist.records.cost import Cost
from dmg_dist.samplers.base import Draws
from dmg_dist.samplers.clifford import costs
from dmg_dist.samplers.clifford.arrays import Integers, new_circuits, new_rank_room, padded_words
from dmg_dist.samplers.clifford.bit_gate import ZZ_MASK
from dmg_dist.samplers.clifford.bit_matrix_sampler import BitMatrixSampler
from dmg_dist.samplers.lanes import LANES

_NEVER = 2**62
# The rows of one two-qubit gate are always sampled, so that t = 0 is an estimate like any other.
_LEAST_CORE = 4


class Stop(NamedTuple):
    """A measurement after `steps` dopants: of `cut_rows` rows, or if that is 0 of an overlap."""

    steps: int
    cut_rows: int


class GlobalSampler(BitMatrixSampler):
    """A draw is one circuit U^dagger V, or one state U|0> for purity and entropy."""

    @property
    def draws_per_block(self) -> int:
        return LANES if self.columns <= 128 else 1

    def cost(self, points: Sequence[Point]) -> Cost:
        majoranas, gate = 2 * self.ensemble.n, self.gate
        seconds, tallest = costs.POINT_SECONDS * len(points), 0
        for stops in self._walks(points):
            last = stops[-1].steps
            height = self._largest_core(last)
            tallest = max(tallest, height)
            row = padded_words(height >> self.is_state) * costs.ROW_WORD_SECONDS
            if gate.masks.tolist() == [ZZ_MASK]:
                dopant = costs.PICK_FOUR_SECONDS + 4 * row
            else:
                adding = len(gate.masks) * gate.width * (costs.MASK_BIT_SECONDS + row)
                dopant = costs.PICK_ROW_SECONDS * gate.width + adding
            seconds += height * row + last * (costs.STEP_SECONDS + dopant * gate.applied)
            for steps, cut_rows in stops:
                touches = steps * gate.applied * (gate.width << self.is_state)
                core = max(-majoranas * math.expm1(-touches / majoranas), self._least_core)
                columns = core / (1 + self.is_state)
                rank = costs.rank_seconds(cut_rows or columns, columns)
                seconds += costs.SHUFFLE_ROW_SECONDS * core + rank
        matrix_bytes = 8 * tallest * padded_words(tallest >> self.is_state)
        return Cost(seconds, 2 * matrix_bytes + costs.POINT_BYTES * len(points))

    def draw(self, key: int, first: int, count: int, points: Sequence[Point]) -> Draws:
        found: dict[Stop, Integers] = {}
        for stops in self._walks(points):
            found.update(zip(stops, self._walk(key, first, count, stops), strict=True))
        values = []
        for point in points:
            cores, nullities = found[self._stop(point)]
            if point.k and self.is_potential:
                powers = (point.k - 1) * nullities + self.base_power(point.k)
                values.append((self._untouched_factors(cores, point.k), powers))
            else:
                values.append(self.entanglement(smaller_side(self.ensemble.n, point) - nullities))
        return self.excess_draws(points, values)

    def _stop(self, point: Point) -> Stop:
        t = point.t or 0
        return (
            Stop(2 * t, 0)
            if self.is_potential
            else Stop(t, 2 * smaller_side(self.ensemble.n, point))
        )

    @property
    def _inverse_differs(self) -> bool:
        """Whether the t inverses of U^dagger V differ from t more dopants."""
        return self.is_potential and self.gate.forward != self.gate.backward

    def _walks(self, points: Sequence[Point]) -> list[list[Stop]]:
        """Return the stops of each walk. A walk that turns to the inverse serves one depth only."""
        stops = sorted({self._stop(point) for point in points})
        return [[stop] for stop in stops] if self._inverse_differs or not stops else [stops]

    @property
    def _least_core(self) -> int:
        majoranas = 2 * self.ensemble.n
        return min(_LEAST_CORE, majoranas) if self.is_potential else majoranas

    def _largest_core(self, steps: int) -> int:
        touched = steps * (self.gate.width << self.is_state) * (self.gate.forward > 0)
        return min(2 * self.ensemble.n, self._least_core + touched)

    def _walk(self, key: int, first: int, count: int, stops: list[Stop]) -> Integers:
        """Return [stop, 2, draw]: at each stop the sizes of the cores, then the nullities."""
        from dmg_dist.samplers.clifford.moving_frame import Walk, run_walks

        steps, lanes = stops[-1].steps, self.draws_per_block
        height = self._largest_core(steps)
        columns = height >> self.is_state
        circuits = new_circuits(lanes, height, columns, self.gate.width)
        room = new_rank_room(height, padded_words(columns), interleaved=lanes > 1)
        turn = steps // 2 if self._inverse_differs else _NEVER
        walk = Walk(2 * self.ensemble.n, self._least_core, self.is_state, self.gate, turn)
        order = np.zeros(height, dtype=np.uint64)
        found = np.empty((2, len(stops), count + -count % lanes), dtype=np.int64)
        run_walks(np.uint64(key), first, walk, np.array(stops), circuits, room, order, *found)
        return found[..., :count].swapaxes(0, 1)

    def _untouched_factors(self, cores: Integers, k: int) -> NDArray[np.float64]:
        """Return for each draw the mean of w^c, with w = 2^(k-1), over the rows outside its core.

        Here c counts the cycles of the random permutation that avoid the core. Each adds one to
        the nullity, and c is independent of what the permutation induces on the core. Adding row j
        closes a cycle with probability 1/j, and adding qubit j to a state with probability
        1/(2j - 1). The product of 1 + (w - 1) * probability is a ratio of rising factorials.
        """
        from scipy.special import poch

        weight = 2 ** (k - 1)
        shift, rise = (0.5, (weight - 1) / 2) if self.is_state else (1, weight - 1)
        sizes = cores >> self.is_state
        least = sizes.min(initial=self.columns)
        of_core = poch(np.arange(least, sizes.max(initial=0) + 1) + shift, rise)
        return (poch(self.columns + shift, rise) / of_core)[sizes - least]


class ParticipationSampler(GlobalSampler):
    """The participation from the vacuum, which is 2^n times the mean overlap with a basis state.

    Taking it as a state frame potential of t steps averages the untouched rows exactly.
    """

    @property
    def is_potential(self) -> bool:
        return True

    def base_power(self, k: int) -> int:
        return (1 - k) * self.ensemble.n

    def _stop(self, point: Point) -> Stop:
        return Stop(point.t or 0, 0)

    @property
    def _inverse_differs(self) -> bool:
        return False
