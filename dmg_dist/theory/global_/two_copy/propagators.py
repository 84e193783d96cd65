"""Two ways to apply T^t to functions on a chain, both accurate site by site."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from dmg_dist.numerics.arrays import Floats, Integers
from dmg_dist.numerics.powers import MatrixPowers, rescaled, squares
from dmg_dist.numerics.scaled import ScaledArray
from dmg_dist.theory.global_.two_copy.chain import Chain

# Below this chance to move, steps are counted in jumps and mixed binomially.
RARE_MOVES = 0.25
_JUMPS_PER_STRIDE = 256


class DenseSquaring:
    """Dense powers T^(2^j), for a chain whose stationary weights fit in doubles.

    With `transient` set, the powers are those of T minus its limit. They are then only right
    for functions whose limit is 0, and keep their precision however far those have decayed.
    """

    def __init__(self, chain: Chain, *, transient: bool) -> None:
        self._powers = MatrixPowers(self._squares(chain, transient))

    def apply(self, function: ScaledArray, steps: int) -> ScaledArray:
        """Return T^steps applied to each row of `function`."""
        for power, exponent in self._powers.factors(steps):
            top = function.exponent.max(axis=-1, keepdims=True)
            function = ScaledArray.of(function.in_units(top) @ power.T, top + exponent)
        return function

    @staticmethod
    def _squares(chain: Chain, transient: bool) -> Iterator[tuple[Floats, int]]:
        limit = (chain.components[:, None] == chain.components) * np.exp(chain.log_stationary)
        limit, power = limit / limit.sum(axis=1, keepdims=True), chain.matrix()
        while True:
            # Sums of positive terms keep even the rarest jump precise, so subtract the limit late.
            power = power / power.sum(axis=1, keepdims=True)
            if transient and np.abs(power - limit).sum(axis=1).max() < 0.5:
                break
            yield power, 0
            power = power @ power
        yield from squares(power - limit, 0, rescaled)


class BandedStepping:
    """T applied step by step as a band, for long chains.

    Every site has a power of two as its own unit, which is renewed every few steps.
    """

    def __init__(self, chain: Chain) -> None:
        self._chain = chain
        busiest = float(chain.leaving.max())
        self._activity = busiest if 0 < busiest < RARE_MOVES else 1.0
        # In bits: no function of interest changes faster from site to site than the binomial.
        self._slope = math.ceil(chain.sites.step * math.log2(2 * chain.n)) + 8
        self._steps_per_renewal = max(900 // (self._slope * chain.reach), 1)

    def apply(self, function: ScaledArray, steps: int) -> ScaledArray:
        """Return T^steps applied to each row of `function`."""
        stride = int(_JUMPS_PER_STRIDE / self._activity)
        for done in range(0, steps, stride):
            function = self._polynomial(function, self._jump_counts(min(stride, steps - done)))
        return function

    def _jump_counts(self, steps: int) -> Floats:
        """Return w with T^steps = sum_j w[j] J^j, where T = 1 - activity + activity J."""
        if self._activity == 1:
            return np.eye(1, steps + 1, steps)[0]
        mean = steps * self._activity
        counts = np.arange(min(steps, int(mean + 12 * math.sqrt(mean)) + 40))
        odds = self._activity / (1 - self._activity)
        weights = np.cumprod([1, *((float(steps) - counts) / (counts + 1) * odds)])
        return weights / weights.sum()

    def _polynomial(self, function: ScaledArray, weights: Floats) -> ScaledArray:
        """Return sum_j weights[j] J^j applied to each row of `function`."""
        result = function * ScaledArray.of(weights[0])
        for first in range(1, len(weights), self._steps_per_renewal):
            chunk = weights[first : first + self._steps_per_renewal]
            units = self._envelope(function.exponent)
            values, partial = function.in_units(units), np.zeros(units.shape)
            bands = [
                (here, there, np.ldexp(chance, (units[there] - units[here]).astype(np.int32)))
                for here, there, chance in self._bands
            ]
            for weight in chunk:
                previous, values = values, values * self._staying
                for here, there, factor in bands:
                    values[here] += factor * previous[there]
                if weight:
                    partial += weight * values
            function = ScaledArray.of(values, units)
            if chunk.any():
                result += ScaledArray.of(partial, units)
        return result

    def _envelope(self, exponent: Integers) -> Integers:
        """Return the least units above the function that fall by at most the slope per site."""
        ramp = self._slope * np.arange(len(self._chain))
        from_left = np.maximum.accumulate(exponent + ramp, axis=-1) - ramp
        from_right = np.maximum.accumulate((exponent - ramp)[..., ::-1], axis=-1)[..., ::-1] + ramp
        return np.maximum(from_left, from_right)

    @cached_property
    def _staying(self) -> Floats:
        return np.maximum(1 - self._chain.leaving / self._activity, 0)

    @cached_property
    def _bands(self) -> list[tuple[tuple, tuple, Floats]]:
        bands = []
        for offset, chances in enumerate(self._chain.jumps, -self._chain.reach):
            if offset and chances.any():
                low, high = slice(None, -abs(offset)), slice(abs(offset), None)
                here, there = (low, high) if offset > 0 else (high, low)
                bands.append(((..., here), (..., there), chances[here] / self._activity))
        return bands
