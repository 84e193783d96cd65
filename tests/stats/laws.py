"""Synthetic samplers whose means are known in closed form."""

import math

import numpy as np

from dmg_dist.circuits.ensemble import Ensemble
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.records.cost import Cost
from dmg_dist.records.exact import Reference
from dmg_dist.samplers.base import Draws, Sampler
from dmg_dist.stats.estimates import estimates_of
from dmg_dist.stats.summary import Summary


def _cycle_weights(size, weight):
    """weight^cycles of a random permutation: the plain estimator of an undoped frame potential."""
    chances = np.ones(1)
    for i in range(1, size + 1):
        chances = np.convolve(chances, [1 - 1 / i, 1 / i])
    weights = float(weight) ** np.arange(size + 1)
    mean = math.comb(size + weight - 1, size)
    return lambda rng, shape: rng.choice(weights, shape, p=chances), mean


# name: (draw(rng, shape), mean)
LAWS = {
    "normal": (lambda rng, shape: rng.normal(3, 1, shape), 3.0),
    "chi_squared": (lambda rng, shape: rng.chisquare(8, shape), 8.0),
    "lognormal": (lambda rng, shape: rng.lognormal(0, 1, shape), math.exp(0.5)),
    "student": (lambda rng, shape: 2 + rng.standard_t(3, shape), 2.0),
    "rare_event": (lambda rng, shape: 1.0 * (rng.random(shape) < 0.02), 0.02),
    "mild_cycles": _cycle_weights(8, 2),
    "wild_cycles": _cycle_weights(128, 4),
    "pareto": (lambda rng, shape: rng.random(shape) ** -0.8, 5.0),
}


class Labeller(Sampler):
    """Stands in for a sampler where the draws are given."""

    version = 0

    def __init__(self, quantity="unitary", n=8, least=0.0):
        super().__init__(Case(quantity, Ensemble(n)))
        self.least = least

    def refusal(self, point):
        return None

    def cost(self, points):
        return Cost(1e-6, 0)

    def draw(self, key, first, count, points):
        raise NotImplementedError

    def least_draws(self, point):
        return self.least


def summary_of(values, first=0, exponent=0):
    values = np.atleast_2d(np.asarray(values, dtype=float))
    return Summary.of(Draws(values, np.full(len(values), exponent)), first)


def runs_of(law, runs, draws, seed=0):
    """Return one summary row for each of many independent runs, and the true mean."""
    draw, mean = LAWS[law]
    return summary_of(draw(np.random.default_rng(seed), (runs, draws))), mean


def reference(excess, value=None):
    """Only shadows are tested against the value, so by default it is just 1 + excess."""
    return Reference(Scaled(1 + excess if value is None else value), Scaled(excess))


def estimates(summary, exact=None, *, sampler=None, k=2, rel_error=None):
    known = exact if exact is None or isinstance(exact, Reference) else reference(exact)
    return estimates_of(
        sampler or Labeller(),
        [Point(t=t, k=k) for t in range(len(summary))],
        summary,
        [known] * len(summary),
        method="synthetic",
        rel_error=rel_error,
        seconds_per_draw=1e-3,
    )
