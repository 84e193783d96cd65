"""Functions on a chain through time, f -> T^t f, at any depth and without cancellation."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from dmg_dist.errors import InputError
from dmg_dist.numerics.arrays import Floats
from dmg_dist.numerics.scaled import ScaledArray
from dmg_dist.records.cost import Cost
from dmg_dist.theory.global_.two_copy import costs
from dmg_dist.theory.global_.two_copy.chain import Chain
from dmg_dist.theory.global_.two_copy.propagators import RARE_MOVES, BandedStepping, DenseSquaring

DENSE_SITES = 1024
# Dense powers hold ratios of stationary weights, down to e^-400.
_DENSE_LOG_RANGE = 400
# A function counts as a single mode once its shape changes by less than this in a relaxation time.
_SETTLED = 1e-10
# In relaxation times: when the slowest mode is usually alone, and when to give up on that.
_USUAL_SETTLING, _LONGEST_WALK = 30, 1000


class Stage(NamedTuple):
    """An evolution at one depth.

    Attributes:
        t: The depth.
        moving: The part of each function that still changes, as [function, site].
        decay: Once only the slowest mode is left, its -ln |lambda|, as [function, 1].
    """

    t: int
    moving: ScaledArray
    decay: Floats | None = None


class ChainEvolution:
    """T^t f at any depth t, for each function f in the rows of `start` [function, site].

    With `centred`, it evolves f - <f>, the deviation from the stationary mean. Whatever never
    decays is set aside as `lasting`, so the rest keeps its relative precision at late times.
    `first` is the stage at t = 0.
    """

    def __init__(self, chain: Chain, start: ScaledArray, *, centred: bool = True) -> None:
        self.chain, self._centred = chain, centred
        self._frozen = not chain.leaving.any()
        self.lasting = ScaledArray.of(np.zeros(len(chain)))
        if self._frozen:
            mean = (start * ScaledArray.from_log(chain.log_stationary)).total()
            self.first = Stage(0, start - mean if centred else start)
            return
        self._propagator = (
            DenseSquaring(chain, transient=centred) if is_dense(chain) else BandedStepping(chain)
        )
        self._classes = [chain.components == c for c in range(chain.components.max() + 1)]
        masses = [
            ScaledArray.from_log(np.where(c, chain.log_stationary, -np.inf)) for c in self._classes
        ]
        self._laws = [mass * ScaledArray.from_log(-mass.total().log_size()) for mass in masses]
        if centred and len(self._classes) > 1:
            self.lasting = self._lasting_part(start)
        self.first = Stage(0, self._transient(start))

    def values(self, stage: Stage) -> ScaledArray:
        """Return the whole functions at a stage."""
        return stage.moving + self.lasting

    def at(self, depths: Iterable[int]) -> Iterator[tuple[int, ScaledArray]]:
        """Yield each distinct depth in ascending order, with the functions there."""
        stage = self.first
        for t in sorted(set(depths)):
            stage = self.advance(stage, t - stage.t)
            yield t, self.values(stage)

    def advance(self, stage: Stage, steps: int) -> Stage:
        """Return the stage that lies `steps` dopants later."""
        end = stage.t + steps
        if self._frozen:
            return stage._replace(t=end)
        if isinstance(self._propagator, DenseSquaring):
            return Stage(end, self._transient(self._propagator.apply(stage.moving, steps)))
        leg = relaxation_steps(self.chain)
        while stage.decay is None and stage.t < end:
            if stage.t > _LONGEST_WALK * leg:
                raise InputError(
                    f"t: at n = {self.chain.n} the slowest modes of this dopant lie too close "
                    f"together to follow beyond t = {stage.t}. Ask for smaller t or n."
                )
            length = min(leg, end - stage.t)
            moved = self._transient(self._propagator.apply(stage.moving, length))
            decay = self._settled_decay(stage.moving, moved, leg) if length == leg else None
            stage = Stage(stage.t + length, moved, decay)
        if stage.decay is None:
            return stage
        factor = ScaledArray.from_log(-stage.decay * float(end - stage.t))
        return Stage(end, stage.moving * factor, stage.decay)

    def _class_means(self, function: ScaledArray) -> ScaledArray:
        """Return, at each site, the function's stationary mean over that site's closed class."""
        means = ScaledArray.of(0.0)
        for members, law in zip(self._classes, self._laws, strict=True):
            means += (function * law).total() * ScaledArray.of(members.astype(float))
        return means

    def _transient(self, function: ScaledArray) -> ScaledArray:
        return function - self._class_means(function) if self._centred else function

    def _lasting_part(self, start: ScaledArray) -> ScaledArray:
        """Return the limit of f - <f>, which is not 0 if the chain has several closed classes.

        Means are measured from that of the heaviest class, whose own tiny offset would otherwise
        be lost in rounding.
        """
        means, stationary = self._class_means(start), self.chain.log_stationary
        heaviest = [int(stationary.argmax())]
        offsets = means - ScaledArray(means.mantissa[..., heaviest], means.exponent[..., heaviest])
        return offsets - (offsets * ScaledArray.from_log(stationary)).total()

    def _settled_decay(self, before: ScaledArray, after: ScaledArray, steps: int) -> Floats | None:
        """Return the decay per step if, at every site, the functions have only been rescaled."""
        old, new = (f.log_mean_size(self.chain.log_stationary)[..., None] for f in (before, after))
        present = new > -np.inf
        loss = np.subtract(old, new, out=np.zeros(new.shape), where=present & self._centred)
        change = (after - before * ScaledArray.from_log(-loss)).log_size()
        size = np.maximum(after.log_size(), new) if self._centred else after.log_size()
        # Logarithms as large as n carry rounding errors of their own.
        tolerance = _SETTLED + 1e-15 * np.abs(np.where(present, new, 0))
        return loss / steps if (change <= size + np.log(tolerance)).all() else None


def is_dense(chain: Chain) -> bool:
    """Say whether the chain is small enough to be evolved by dense matrix powers."""
    return len(chain) <= DENSE_SITES and float(chain.log_stationary.min()) > -_DENSE_LOG_RANGE


def relaxation_steps(chain: Chain) -> int:
    """Return the relaxation time 1 / gap, roughly: about n / C_A steps."""
    speed = chain.speed
    return math.ceil(chain.n / speed) if speed else 1


def evolution_cost(chain: Chain, functions: int, depth: float, stops: int) -> Cost:
    """Estimate an evolution to `depth` that is read `stops` times."""
    sites, entries = len(chain), len(chain) * functions
    reading = (stops + 3) * (costs.READ_SECONDS + costs.READ_ENTRY_SECONDS * entries)
    if not depth or not (busiest := chain.busiest):
        return Cost(reading, costs.ENTRY_BYTES * entries)
    if is_dense(chain):
        squarings = math.log2(depth + 1) + 1
        products = squarings * (sites + stops * functions / 2) * sites**2
        return Cost(
            reading + costs.DENSE_PRODUCT_SECONDS * products, 8 * (squarings + 6) * sites**2
        )
    steps = min(depth, _USUAL_SETTLING * relaxation_steps(chain))
    if busiest < RARE_MOVES:
        steps = min(
            steps, costs.PRODUCTS_PER_JUMP * busiest * steps + costs.PRODUCTS_PER_STOP * stops
        )
    seconds = steps * chain.reach * (costs.STEP_SECONDS + costs.STEP_ENTRY_SECONDS * entries)
    entry_bytes = costs.ENTRY_BYTES + costs.BAND_ENTRY_BYTES * chain.reach
    return Cost(reading + seconds, entry_bytes * entries)
