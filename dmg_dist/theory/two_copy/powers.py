"""Two ways to apply T^t to functions on a chain, both accurate site by site."""

import math
from functools import cached_property

import numpy as np

from dmg_dist.theory.two_copy.chain import Chain, Floats, Integers
from dmg_dist.theory.two_copy.wide import Wide

# Below this chance to move, steps are counted in jumps and mixed binomially.
RARE_MOVES = 0.25
_JUMPS_PER_STRIDE = 256


class Squaring:
    """Dense powers T^(2^j), for a chain whose stationary weights fit in doubles.

    With `transient` set, the powers are those of T minus its limit. They are then only right
    for functions whose limit is 0, and keep their precision however far those have decayed.
    """

    def __init__(self, chain: Chain, *, transient: bool) -> None:
        limit = (chain.components[:, None] == chain.components) * np.exp(chain.log_stationary)
        self._limit = limit / limit.sum(axis=1, keepdims=True)
        self._transient = transient
        self._stochastic = True
        self._powers: list[tuple[Floats, int]] = []
        self._append(chain.matrix(), 0)

    def apply(self, function: Wide, steps: int) -> Wide:
        while len(self._powers) < steps.bit_length():
            last, exponent = self._powers[-1]
            self._append(last @ last, 2 * exponent)
        for bit, (power, exponent) in enumerate(self._powers):
            if steps >> bit & 1:
                top = function.exponent.max(axis=-1, keepdims=True)
                function = Wide.of(function.in_units(top) @ power.T, top + exponent)
        return function

    def _append(self, power: Floats, exponent: int) -> None:
        if self._stochastic:
            # Sums of positive terms keep even the rarest jump precise, so subtract late.
            power = power / power.sum(axis=1, keepdims=True)
            if self._transient and np.abs(power - self._limit).sum(axis=1).max() < 0.5:
                power, self._stochastic = power - self._limit, False
        else:
            shift = math.frexp(np.abs(power).max())[1]
            power, exponent = np.ldexp(power, -shift), exponent + shift
        self._powers.append((power, exponent))


class Stepping:
    """Banded products, with every site in units of its own that are renewed every few steps."""

    def __init__(self, chain: Chain) -> None:
        self._chain = chain
        busiest = float(chain.leaving.max())
        self._activity = busiest if 0 < busiest < RARE_MOVES else 1.0
        # In bits: no function of interest changes faster from site to site than the binomial.
        self._slope = math.ceil(chain.sites.step * math.log2(2 * chain.n)) + 8
        self._steps_per_renewal = max(900 // (self._slope * chain.reach), 1)

    def apply(self, function: Wide, steps: int) -> Wide:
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

    def _polynomial(self, function: Wide, weights: Floats) -> Wide:
        result = function * Wide.of(weights[0])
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
            function = Wide.of(values, units)
            if chunk.any():
                result += Wide.of(partial, units)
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
