"""The light count, which takes the noise of random agreements out of a Clifford frame potential.

Method `clifford` counts the 2^d monomials on which two circuits agree. The *weight* of a monomial
is its number of Majoranas. Even Haar circuits agree on two random monomials of weight near n, on
average, and those make nearly all the noise. Call a monomial *light* if its weight is below n/2,
and let L count the light ones, the empty one included. Then a potential over its Haar value is the
mean of L^(k-1) over its own Haar value, and the variance is about the excess itself.

That fails if one region of the graph can hold a heavy monomial while the rest holds a light one.
Such circuits also agree on *middling* monomials: those of weight n/4 to n/2, and heavier ones that
fill or leave empty nearly every mode. Their count is added to the even draws
and taken from the odd ones. That leaves the mean alone, and lets any stored run be tested.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import special

from dmg_dist.circuits.features import Feature
from dmg_dist.circuits.stalls import stall_reason
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import STATE
from dmg_dist.numerics.arrays import Floats
from dmg_dist.records.cost import Cost
from dmg_dist.samplers import clifford
from dmg_dist.samplers.base import LARGEST_POWER, Draws, Sampler
from dmg_dist.samplers.clifford import costs
from dmg_dist.samplers.clifford.arrays import Integers, Words, padded_words
from dmg_dist.samplers.clifford.grouped_sampler import GROUP, PAIRS, GroupedSampler
from dmg_dist.samplers.lanes import aligned_zeros

# On fewer modes, a random monomial is light too often for the count to gain anything.
LEAST_MODES = 16
# A null space of more dimensions, beside the parity, is not listed. It counts as middling.
MOST_LISTED = 10
_LEAST_DRAWS = 256.0
# The factor on middling monomials. A larger one would find a smaller bias, and add more noise.
_GAIN = 4.0
# The time to list a null space, in units of the time to find its dimension: up to 64 modes, and
# beyond.
_SMALL_LISTING, _LARGE_LISTING = 0.5, 1.5


class LightSampler(Sampler):
    """A draw is the mean over all pairs of a group of circuits, which method `clifford` builds."""

    version = 1
    counts_rare_events = True

    def __init__(self, case: Case) -> None:
        super().__init__(case)
        self._plain = clifford.sampler_for(case)
        self.supports = self._plain.supports & ~Feature.GLOBAL & ~Feature.INPUT_STATE

    @property
    def samples_per_draw(self) -> int:
        return GROUP

    def refusal(self, point: Point) -> str | None:
        if not self.is_potential or point.k == 1:
            return "it samples only the unitary and state frame potentials, at k = 2 and 3."
        if self.case.ensemble.n < LEAST_MODES:
            return f"it needs at least {LEAST_MODES} modes."
        return self._plain.refusal(point) or self._stall_refusal

    def cost(self, points: Sequence[Point]) -> Cost:
        seconds, size = self._plain.cost(points)
        height = 2 * self.case.ensemble.n
        ranks = len(PAIRS) * len({point.t for point in points}) * costs.rank_seconds(height, height)
        listing = _SMALL_LISTING if height <= 128 else _LARGE_LISTING
        return Cost(seconds + listing * ranks, size + 8 * height * padded_words(2 * height))

    def least_draws(self, point: Point) -> float:
        return max(self._plain.least_draws(point), _LEAST_DRAWS)

    def harmless_alternation(self, point: Point) -> float:
        return _GAIN * ((1 << (point.k or 2) - 1) - 1) * self._haar_counts[1]

    def draw(self, key: int, first: int, count: int, points: Sequence[Point]) -> Draws:
        counts = self.counts(key, range(first, first + count), points)
        signs = 1 - 2 * (np.arange(first, first + count) % 2)
        values, exponents = np.empty((len(points), count)), np.zeros(len(points), dtype=np.int64)
        for row, point in enumerate(points):
            excess, surplus, exponents[row] = self._group_means(counts[point.t or 0], point.k or 2)
            values[row] = excess + _GAIN * signs * surplus
        return Draws(values, exponents)

    def counts(self, key: int, numbers: range, points: Sequence[Point]) -> dict[int, Integers]:
        """Return the `light_kernels.Counts` at each depth, as [group, pair, kind]."""
        from dmg_dist.samplers.clifford.light_kernels import count_pairs

        plain = self._plain
        assert isinstance(plain, GroupedSampler)
        found = {p.t or 0: np.empty((len(numbers), len(PAIRS), 4), np.int64) for p in points}
        for index, t in plain.build_groups(key, numbers, points):
            count_pairs(PAIRS, plain.is_state, plain.group, plain.room, self._room, found[t][index])
        return found

    def _group_means(self, counts: Integers, k: int) -> tuple[Floats, Floats, int]:
        """Return each group's excess and what middling monomials add, and their exponent."""
        nullity, lightest, light, uniform = np.moveaxis(counts, -1, 0)
        exponent = max((k - 1) * int(nullity.max(initial=0)) - LARGEST_POWER, 0)
        unit = 2.0**-exponent
        # A null space that was not listed has the plain count, 2^d over its Haar value.
        plain = np.ldexp(1 / (4 if k == 2 else 24), ((k - 1) * nullity - exponent).astype(np.int32))
        is_listed = nullity - 1 <= MOST_LISTED
        chance, _ = self._haar_counts
        # One random member doubles the count. Two come together twice as often as by chance.
        haar = 1 + (2 ** (k - 1) - 1) * chance + 2 * (k - 2) * chance**2
        values = np.where(is_listed, light ** (k - 1) * unit / haar, plain)
        surplus = (light + uniform) ** (k - 1) - lightest ** (k - 1)
        surplus = np.where(is_listed, surplus * unit, plain)
        return (values - unit).mean(axis=1), surplus.mean(axis=1), exponent

    @cached_property
    def _haar_counts(self) -> tuple[float, float]:
        return haar_counts(self.case.ensemble.n, even_only=self.case.quantity == STATE)

    @cached_property
    def _stall_refusal(self) -> str | None:
        return stall_reason(self.case.ensemble) and "it needs circuits that reach Haar."

    @cached_property
    def _room(self) -> tuple[Words, Words, Words]:
        """The arrays of a `light_kernels.Listing`."""
        height = 2 * self.case.ensemble.n
        words = 2 * -(-height // 128)
        stride = words if words == 2 else padded_words(64 * words)
        rows, basis = aligned_zeros(height, stride), aligned_zeros(MOST_LISTED, words)
        return rows, basis, aligned_zeros(2, words)


def sampler_for(case: Case) -> Sampler:
    """Return the sampler of method `light`."""
    return LightSampler(case)


def haar_counts(n: int, *, even_only: bool) -> tuple[float, float]:
    """Return the mean numbers of light and of middling monomials on which Haar circuits agree.

    Two unitaries agree on a monomial with the chance 2 / 4^n. Two states share an even one twice
    as often, and never an odd one. The empty monomial is left out.
    """
    # The modes that hold one Majorana of a random monomial, and the chance of that number.
    singles = np.arange(0, n + 1, 1 + even_only)
    ways = special.gammaln(n + 1) - special.gammaln(singles + 1) - special.gammaln(n - singles + 1)
    chances = np.exp(ways - n * np.log(2)) * (4 if even_only else 2)

    def share_below(weight: float) -> Floats:
        most_full = np.minimum(np.ceil((weight - singles) / 2) - 1, n - singles)
        shares = special.bdtr(np.maximum(most_full, 0), n - singles, 0.5)
        return np.where(most_full < 0, 0.0, shares)

    light = share_below(n / 2)
    # Of a heavy monomial and its complement, only one is listed.
    middling = light - share_below(n / 4) + (0.5 - light) * (8 * singles < n)
    return float(chances @ light - chances[0] * 2.0**-n), float(chances @ middling)
