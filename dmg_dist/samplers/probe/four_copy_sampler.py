"""The sampler of the `probe` method at k = 4: what it covers, what it costs, and its draws."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import UNITARY
from dmg_dist.numerics.arrays import Floats
from dmg_dist.records.cost import Cost, spoken_bytes
from dmg_dist.samplers.base import Draws, Sampler
from dmg_dist.samplers.probe.block_plan import BlockExpansion, draw_cost, strata
from dmg_dist.samplers.probe.chebyshev import LEAST_LOG_EXCESS
from dmg_dist.samplers.probe.first_level import first_level_counts, first_level_powers
from dmg_dist.samplers.probe.sampler import BASE_BYTES, MOST_BYTES, POINT_SECONDS, SCOPE
from dmg_dist.theory.global_.recoupling import GROUP_ORDERS

if TYPE_CHECKING:
    from dmg_dist.samplers.probe.block_estimator import BlockEstimator

# Three qubits have a stationary vector beyond the 192 that are projected out.
_LEAST_QUBITS = 4
# A draw takes the control variate this much too weakly or too strongly, by the toss of a coin.
# Late draws would otherwise differ only by a tiny, lopsided remainder, which no error bar measures
# well, and which the polynomial's error could exceed.
_CONTROL_SPREAD = 0.04
# Fewer draws than this have met too few of the blocks for their spread to be trusted.
_LEAST_DRAWS = 64


def sampler_for(case: Case) -> Sampler:
    """Return the four-copy probe sampler of a case."""
    return FourCopyProbeSampler(case)


class FourCopyProbeSampler(Sampler):
    """Draws an estimate of F_4 / 192 - 1 from eight probes of one stratum of symmetry blocks.

    A stratum is one large block or a few small ones. It is chosen at random, and its trace is
    divided by its chance. Draws are thus independent and alike, wherever a run stops, and a worker
    needs only one block at a time.
    """

    version = 1
    typical_copies = (4,)

    def __init__(self, case: Case) -> None:
        super().__init__(case)
        self._n, dopant = case.ensemble.n, case.ensemble.dopant
        self._theta, self._acting = dopant.zz_angle or 0.0, dopant.acting
        self._expansions: dict[int, BlockExpansion] = {}

    def refusal(self, point: Point) -> str | None:
        ensemble = self.case.ensemble
        if self.case.quantity != UNITARY or point.k != 4 or not ensemble.is_global:
            return SCOPE
        if ensemble.dopant.is_gaussian:
            return "a Gaussian dopant leaves the potential at its value for t = 0. Use dmg predict."
        if not self._acting:
            return "a dopant that never acts leaves the potential as at t = 0. Use dmg predict."
        if ensemble.dopant.qubits != 2:
            return "it needs a two-qubit dopant."
        if self._n < _LEAST_QUBITS:
            return f"at k = 4 it needs n >= {_LEAST_QUBITS}. Use dmg predict."
        if self._expansion(point).log_scale < LEAST_LOG_EXCESS:
            return f"at t = {point.t} the excess is below 1e-99. Use dmg predict, or a smaller t."
        if (size := draw_cost(self._n, 1).bytes) > MOST_BYTES:
            return (
                f"one block of four copies at n = {self._n} would take {spoken_bytes(size)} a "
                "worker. Use a smaller n, or dmg predict, which gives the late depths at any n."
            )
        return None

    def cost(self, points: Sequence[Point]) -> Cost:
        seconds, size = draw_cost(self._n, self._passes(points))
        return Cost(seconds + POINT_SECONDS * len(points), BASE_BYTES + size)

    def least_draws(self, point: Point) -> float:
        return _LEAST_DRAWS

    def draw(self, key: int, first: int, count: int, points: Sequence[Point]) -> Draws:
        from dmg_dist.samplers.rng import branch

        states = [np.uint64(branch(np.uint64(key), first + i)) for i in range(count)]
        chosen, controls = np.array([_choices(state) for state in states]).reshape(-1, 2).T
        passes, counts = self._passes(points), first_level_counts()
        moments = np.zeros((2 * passes + 1, count))
        # The first level's modes in all blocks, less those that each draw's blocks stand for.
        unseen = np.tile(sum(b.multiplicity * own for b, own in counts.items()), (count, 1))
        for index in np.unique(chosen).astype(int):
            (blocks, chance), own = strata()[index], np.flatnonzero(chosen == index)
            for label, block in enumerate(blocks):
                streams = [branch(states[i], label) for i in own]
                weight = block.multiplicity / chance
                moments[:, own] += weight * self._estimator.moments(block, streams, passes)
                unseen[own] -= weight * counts[block]
        unseen *= controls[:, None]
        values = np.array([self._excesses(point, moments, unseen) for point in points])
        return Draws(values, np.zeros(len(points), np.int64))

    def _excesses(self, point: Point, moments: Floats, unseen: Floats) -> Floats:
        expansion, strength = self._expansion(point), self._acting * math.sin(2 * self._theta) ** 2
        control = (unseen * first_level_powers(self._n, strength, expansion.t)).sum(axis=1)
        trace = expansion.estimate(moments) + control
        return trace * (math.exp(expansion.log_scale) / GROUP_ORDERS[4])

    @cached_property
    def _estimator(self) -> "BlockEstimator":
        from dmg_dist.samplers.probe.block_estimator import BlockEstimator

        return BlockEstimator(self._n, 4, self._theta, self._expansion(Point(0)).rates)

    def _expansion(self, point: Point) -> BlockExpansion:
        t = point.t or 0
        if t not in self._expansions:
            self._expansions[t] = BlockExpansion(self._n, self._acting, t, self._theta)
        return self._expansions[t]

    def _passes(self, points: Sequence[Point]) -> int:
        return max((self._expansion(point).passes for point in points), default=1)


def _choices(state: np.uint64) -> tuple[int, float]:
    """Return the stratum of the draw with this random state, and its control variate's weight."""
    from dmg_dist.samplers.rng import next_uniform

    after, place = next_uniform(state)
    ends = np.cumsum([stratum.chance for stratum in strata()])
    spread = math.copysign(_CONTROL_SPREAD, next_uniform(np.uint64(after))[1] - 0.5)
    return int(np.searchsorted(ends[:-1], place, "right")), 1 + spread
