"""What a summary says about the error of its own mean.

The interval mean +- 2 standard errors fails while the distribution of the mean is still skewed. A
run that has missed the rare large draws finds both too low a mean and too small an error. So an
error bar is trusted if the mean is hardly skewed, or if the bulk of the draws shows that the tail
is tame. `python -m benchmarks calibration` measures how often the trusted intervals hold the exact
value: run it after changing a threshold.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from dmg_dist.numerics.arrays import Floats
from dmg_dist.numerics.scaled import times_two_to
from dmg_dist.stats.summary import Mask, Summary

CONFIDENCE = 0.95
# No error bar is trusted on fewer draws.
MIN_DRAWS = 32
# Draws that repeat values, such as powers of 4, may have a much larger value still unseen.
MIN_DISCRETE_DRAWS = 256
# The largest skewness of the mean for a bounded tail. A tail index k allows 1 - k times this.
MAX_SKEWNESS = 0.16
# One draw on either side may raise the skewness to this. Runs with one large draw have wide,
# honest error bars: rejecting them would keep only runs whose error bars are too small.
MAX_OUTLIER_SKEWNESS = 0.35
# The variance must rest on at least this many draws.
MIN_EFFECTIVE_DRAWS = 4.0
# The bulk is what is left when draws beyond this rank are pulled in to it.
BULK_RANK = 14
# The bulk's sum of squares must be this many times the square of its outermost draw. A tail with
# index k > 1/2, which has no variance, gives BULK_RANK * 2k / (2k - 1) however long the run.
MIN_BULK_WEIGHT = 46.0
MIN_BULK_DRAWS = 256
# With such a bulk the skewness may be this large, without and with the outermost draw.
MAX_TAME_SKEWNESS, MAX_TAME_OUTLIER_SKEWNESS = 0.3, 0.6
# The interleaved parts of a run are said to disagree below this p-value.
PARTS_ALARM_P = 1e-6
# A method's own measure of its bias raises an alarm at this many standard errors.
BIAS_ALARM_ERRORS = 3.0
# A mean this many standard errors from zero is resolved. The margin allows for repeated checks.
RESOLVED_ERRORS = 4.0
# Draws that differ by less than this share of their size differ by rounding alone.
ROUNDING = 1e-13
# Samplers and solvers are accurate to this share of their result, and no error bar claims more.
ACCURACY = 1e-9

_SIGNS = np.array([1.0, -1.0])


@dataclass(frozen=True)
class Diagnostics:
    """The error bar of each point's mean, and the measures of whether it can be trusted.

    Each property is an array over the points. Means, errors and variances are in the unit of the
    point's row in the summary.

    Attributes:
        least_draws: The draws that the sampler asks for (see `Sampler.least_draws`).
        rounding: The relative error of the sampler's arithmetic (see `Sampler.rounding`).
    """

    summary: Summary
    least_draws: Floats | float = 0.0
    rounding: float = 0.0

    @cached_property
    def rounding_error(self) -> Floats:
        """The error that the sampler's own arithmetic may make: `rounding` * (1 + |mean|)."""
        summary = self.summary
        return self.rounding * abs(summary.mean) + times_two_to(self.rounding, -summary.exponent)

    @cached_property
    def constant(self) -> Mask:
        """Whether the draws, or the values 1 + draw that they came from, differ by rounding."""
        summary = self.summary
        constant = np.sqrt(summary.central_sums[0] / self._count) <= ROUNDING + self.rounding_error
        tiny = np.flatnonzero((summary.exponent < np.log2(ROUNDING)) & (summary.exponent > -54))
        levels = summary.tails[0][tiny] * 2 ** summary.exponent[tiny, None, None]
        # Subtracting 1 leaves multiples of 2**-53; a small excess computed directly is finer.
        constant[tiny] |= (levels % 2.0**-53 == 0).all(axis=(1, 2))
        return constant

    @cached_property
    def variance(self) -> Floats:
        """The variance of one draw."""
        spread = self.summary.central_sums[0] / np.maximum(self.summary.count - 1, 1)
        return np.where(self.constant, 0.0, spread)

    @cached_property
    def stderr(self) -> Floats:
        """The standard error of the mean, but no less than the arithmetic allows."""
        sampling = np.sqrt(self.variance / self._count)
        floor = ACCURACY * abs(self.summary.mean) + self.rounding_error
        return np.where(self.constant, 0.0, np.maximum(sampling, floor))

    @cached_property
    def skewness(self) -> Floats:
        """The skewness of the mean, m3 / m2^(3/2), which is that of one draw / sqrt(draws)."""
        m2, m3, _ = self._sums
        return m3 / (m2 * np.sqrt(m2))

    @cached_property
    def effective_draws(self) -> Floats:
        """How many draws carry the variance, m2^2 / m4: a third of all for a Gaussian."""
        m2, _, m4 = self._sums
        return m2 * m2 / m4

    @cached_property
    def level_distance(self) -> Floats:
        """How far each level lies beyond the mean, as [point, high or low, level]."""
        levels, counts = self.summary.tails
        beyond = levels - (self.summary.mean[:, None] * _SIGNS)[:, :, None]
        return np.maximum(beyond, 0) * (counts > 0)

    @cached_property
    def tail_index(self) -> Floats:
        """The k of P(|x - mean| > y) ~ y^(-1/k), on the side to which the draws lean.

        It is the slope of log y against -log rank. Tied draws share the mean of their expected
        log ranks, so weights such as 4^d need no smoothing. A bounded tail has 0.
        """
        reach, counts = self._leaning_tail
        last = np.cumsum(counts, axis=1)
        depth = np.minimum(self._count / 8, 300)[:, None]
        in_tail = (reach > 0) & (last - counts < depth) & (last <= self._count[:, None] / 4)
        weights = in_tail * np.sqrt(np.minimum(counts, 16))
        rarity = (_log_rank_sum(last - counts) - _log_rank_sum(last)) / np.maximum(counts, 1)
        rarity -= ((weights * rarity).sum(axis=1) / np.maximum(weights.sum(axis=1), 1))[:, None]
        rise = (weights * rarity * np.log(np.where(in_tail, reach, 1))).sum(axis=1)
        run = (weights * rarity * rarity).sum(axis=1)
        return np.divide(rise, run, out=np.zeros_like(run), where=in_tail.sum(axis=1) > 1)

    @cached_property
    def skew_ratio(self) -> Floats:
        """The skewness over the limit that holds for any tail. It falls as draws^(-1/2)."""
        allowed = MAX_SKEWNESS * (1 - np.minimum(self.tail_index, 0.75))
        load = np.maximum(
            abs(self._trimmed_skewness) / allowed, abs(self.skewness) / MAX_OUTLIER_SKEWNESS
        )
        load = np.maximum(load, np.sqrt(MIN_EFFECTIVE_DRAWS / self.effective_draws))
        return np.where(self.constant, 0.0, load)

    @cached_property
    def bulk_weight(self) -> Floats:
        """The sum of squares with the outermost draws pulled in, in units of the last one kept.

        Unlike the skewness, it hardly depends on whether a run happened to meet a very large draw.
        So it does not favour the runs that missed one, whose error bars are too small. It is
        infinite if the outermost value is so common that the tail has a visible end.
        """
        reach, counts = self._leaning_tail
        # Tied draws share their mean rank, and the edge is interpolated between two levels.
        ranks = np.log(np.maximum(np.cumsum(counts, axis=1) - (counts - 1) / 2, 1))
        logs = np.log(np.where(reach > 0, reach, 1))
        steps = np.clip(
            (np.log(BULK_RANK) - ranks[:, :-1]) / np.maximum(np.diff(ranks), 1e-9), 0, 1
        )
        edge = np.exp(logs[:, 0] + (steps * np.diff(logs) * (reach[:, 1:] > 0)).sum(axis=1))
        beyond = (counts * np.maximum(reach**2 - edge[:, None] ** 2, 0)).sum(axis=1)
        weight = np.maximum(self._sums[0] - beyond, 0) / np.maximum(edge**2, 1e-300)
        return np.where(counts[:, 0] >= BULK_RANK, np.inf, weight)

    @cached_property
    def tail_ratio(self) -> Floats:
        """Above 1 the tail is heavy. It falls roughly as draws^(-1/2)."""
        tame = np.max(
            [
                abs(self._trimmed_skewness) / MAX_TAME_SKEWNESS,
                abs(self.skewness) / MAX_TAME_OUTLIER_SKEWNESS,
                # The weight grows about as the fourth root of the draws.
                (MIN_BULK_WEIGHT / np.maximum(self.bulk_weight, 1)) ** 2,
                np.sqrt(MIN_BULK_DRAWS / self._count),
            ],
            axis=0,
        )
        return np.minimum(self.skew_ratio, tame)

    @cached_property
    def parts_p(self) -> Floats:
        """The chance that independent interleaved parts differ this much (chi-squared)."""
        counts, sums = self.summary.parts
        between = (sums * sums / np.maximum(counts, 1)).sum(axis=1) / self._sums[0]
        freedom = np.maximum((counts > 0).sum(axis=1) - 1, 1)
        return np.where(self.constant, 1.0, special.chdtrc(freedom, between * (self._count - 1)))

    @cached_property
    def required_draws(self) -> Floats:
        """The fewest draws on which the error bar may be trusted."""
        discrete = (self.summary.tails[1] > 1).any(axis=(1, 2)) & (self.variance > ACCURACY**2)
        return np.maximum(self.least_draws, np.where(discrete, MIN_DISCRETE_DRAWS, MIN_DRAWS))

    @cached_property
    def enough_draws(self) -> Mask:
        """Whether there are `required_draws`."""
        return self.summary.count >= self.required_draws

    @cached_property
    def resolved(self) -> Mask:
        """Whether the mean stands clear of zero."""
        return abs(self.summary.mean) > RESOLVED_ERRORS * self.stderr

    @cached_property
    def degrees_of_freedom(self) -> Floats:
        """The degrees of freedom of the variance, from the kurtosis (Satterthwaite)."""
        scatter = np.maximum(1 / self.effective_draws - 1 / self._count, 1e-300)
        return np.maximum(np.minimum(2 / scatter, self._count - 1), 1)

    @cached_property
    def interval(self) -> tuple[Floats, Floats]:
        """Student's interval for the mean, moved towards the tail by Johnson's skewness term."""
        quantile = special.stdtrit(self.degrees_of_freedom, (1 + CONFIDENCE) / 2)
        normal = special.ndtri((1 + CONFIDENCE) / 2)
        centre = self.summary.mean + self.stderr * self.skewness * (2 * normal**2 + 1) / 6
        return centre - quantile * self.stderr, centre + quantile * self.stderr

    @cached_property
    def largest_size(self) -> Floats:
        """The largest |mean| that the confidence interval allows."""
        low, high = self.interval
        return np.maximum(abs(low), abs(high))

    @cached_property
    def _count(self) -> Floats:
        return np.maximum(self.summary.count, 1)

    @cached_property
    def _sums(self) -> Floats:
        """m2, m3 and m4, with harmless stand-ins where they are zero."""
        return np.where(self.constant, [[1.0], [0.0], [1.0]], self.summary.central_sums)

    @cached_property
    def _leaning_tail(self) -> tuple[Floats, Floats]:
        """The distances and counts of the levels on the side to which the draws lean."""
        side = np.arange(len(self.summary)), (self.skewness < 0).astype(int)
        return self.level_distance[side], self.summary.tails[1][side]

    @cached_property
    def _trimmed_skewness(self) -> Floats:
        """The skewness with the outermost draw of each side pulled in to the next."""
        outer = self.level_distance[:, :, 0]
        inner = np.where(self.summary.tails[1][:, :, 0] > 1, outer, self.level_distance[:, :, 1])
        m2 = np.maximum(self._sums[0] - (outer**2 - inner**2).sum(axis=1), 1e-9 * self._sums[0])
        m3 = self._sums[1] - ((outer**3 - inner**3) * _SIGNS).sum(axis=1)
        return np.clip(m3 / (m2 * np.sqrt(m2)), -1, 1)


def fails_bias_test(seen: Diagnostics, harmless: Floats) -> Mask:
    """Say where the even draws lie too far above the odd: see `Sampler.harmless_alternation`."""
    summary, is_tested = seen.summary, np.isfinite(harmless)
    sums, ratio = summary.parts[1], summary.mean + times_two_to(1.0, -summary.exponent.clip(-900))
    found = (sums[:, ::2].sum(axis=1) - sums[:, 1::2].sum(axis=1)) / np.maximum(summary.count, 1)
    beyond = found - np.where(is_tested, harmless, 0) * ratio
    testable = is_tested & (summary.count >= MIN_DRAWS) & ~seen.constant
    return np.asarray(testable & (beyond > BIAS_ALARM_ERRORS * seen.stderr))


def _log_rank_sum(rank: Floats) -> Floats:
    """Return the sum of digamma(r) over r = 1..rank."""
    return rank * (special.digamma(rank + 1) - 1)
