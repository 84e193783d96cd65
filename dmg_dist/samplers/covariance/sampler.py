"""The sampler of the `covariance` method: what it covers, and how states become draws."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from dmg_dist.circuits.drawing import depth_refusal, operation_counts
from dmg_dist.circuits.features import Feature
from dmg_dist.job.point import Point
from dmg_dist.job.quantities.state_property import GaussianStates
from dmg_dist.records.cost import Cost
from dmg_dist.samplers.base import ANY_CIRCUIT, Draws, Sampler
from dmg_dist.samplers.covariance.gaussian_states import EvolvedGaussianStates, HaarGaussianStates
from dmg_dist.samplers.layers import layer_runs

# Up to this size, several states are drawn together, to spread the cost of calling numpy.
_BLOCK, _LARGEST_BLOCKED_N = 16, 128
# The time of one draw: for each point, and for the square of its cut in the global protocol;
# otherwise for each gate, each entry of the rotation that it changes, and the cube of the cut.
_POINT_SECONDS, _SQUARE_SECONDS = 5e-5, 2e-8
_GATE_SECONDS, _ENTRY_SECONDS, _CUBE_SECONDS = 5e-6, 4e-9, 8e-9


class CovarianceSampler(Sampler):
    """A draw is one Gaussian state."""

    supports = ANY_CIRCUIT | Feature.INPUT_STATE
    takes_subsystem = True
    version = 1
    # Singular values near 1 are found to 1e-16, which -p log p enlarges.
    rounding = 1e-11

    @property
    def draws_per_block(self) -> int:
        return _BLOCK if self.case.ensemble.n <= _LARGEST_BLOCKED_N else 1

    def refusal(self, point: Point) -> str | None:
        ensemble, t = self.case.ensemble, point.t or 0
        if self.measured is None or not self.measured.defines("of_gaussian"):
            return f"it does not sample {self.case.quantity}."
        if not self.case.from_vacuum:
            return "it starts from the vacuum, and from no other state."
        for each, _ in operation_counts(ensemble, t):
            if not each.is_gaussian(ensemble.dopant):
                name = f"dopant {ensemble.dopant.name}" if each.doping else f"{each.kind} gate"
                return f"it follows Gaussian states, which the {name} destroys."
        return depth_refusal(ensemble, t)

    def cost(self, points: Sequence[Point]) -> Cost:
        ensemble, n = self.case.ensemble, self.case.ensemble.n
        cuts = [min(point.cut or 0, n - (point.cut or 0)) for point in points]
        seconds = _POINT_SECONDS * len(points)
        if ensemble.is_global:
            return Cost(seconds + _SQUARE_SECONDS * sum(cut**2 for cut in cuts), 1e6 + 2000.0 * n)
        for depths in self._runs(points):
            for gate, count in operation_counts(ensemble, depths[-1]):
                seconds += count * (_GATE_SECONDS + _ENTRY_SECONDS * 2 * n * gate.width**2)
        seconds += _CUBE_SECONDS * sum(cut**3 for cut in cuts)
        return Cost(seconds, 1e6 + 100.0 * self.draws_per_block * n**2)

    def draw(self, key: int, first: int, count: int, points: Sequence[Point]) -> Draws:
        assert self.measured is not None
        block = self.draws_per_block
        blocks = range(first // block, -(-(first + count) // block))
        values = np.zeros((len(points), len(blocks), block))
        varying = {row: point for row, point in enumerate(points) if not self.is_constant(point)}
        haar = {row: math.ldexp(*self.case.haar_mean(point)) for row, point in varying.items()}
        for index, number in enumerate(blocks):
            for t, states in self._states([key, number], points):
                for row in (row for row, point in varying.items() if (point.t or 0) == t):
                    seen = states
                    if order := self.case.mode_order(points[row]):
                        assert isinstance(states, EvolvedGaussianStates)
                        seen = states.reordered(order)
                    values[row, index] = (
                        self.measured.of_gaussian(seen, points[row]) / haar[row] - 1
                    )
        return Draws(values.reshape(len(points), -1)[:, :count], np.zeros(len(points), np.int64))

    def _runs(self, points: Sequence[Point]) -> list[list[int]]:
        """Return the depths that share a circuit. With several stages, each depth has its own."""
        depths = sorted({point.t or 0 for point in points})
        return [depths] if depths and len(self.case.ensemble.stages) == 1 else [[t] for t in depths]

    def _states(
        self, seed: list[int], points: Sequence[Point]
    ) -> Iterator[tuple[int, GaussianStates]]:
        """Yield each depth with one block of states."""
        ensemble, block = self.case.ensemble, self.draws_per_block
        for depths in self._runs(points):
            if ensemble.is_global:
                yield from ((t, HaarGaussianStates(ensemble.n, block, [*seed, t])) for t in depths)
                continue
            states = EvolvedGaussianStates(ensemble, block, seed)
            for stage in ensemble.stages:
                states.apply(stage.opening, 1)
                for run in layer_runs(stage, 0, depths[0]):
                    states.apply(*run)
            for done, t in zip([depths[0], *depths], depths, strict=False):
                for run in layer_runs(ensemble.stages[0], done, t):
                    states.apply(*run)
                yield t, states
