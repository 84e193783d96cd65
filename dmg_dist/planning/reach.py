"""Targets that theory shows to be out of reach, before anything is drawn.

An excess falls exponentially with depth, while the noise of most methods levels off. A point whose
whole budget could not resolve its excess gets a short trial in its place, which yields an upper
bound. The decision rests on theory and cost models alone, so it is the same in every run.
"""

import math
from collections.abc import Mapping

from dmg_dist.job.case import Case
from dmg_dist.job.own_quantity import is_own
from dmg_dist.job.point import Point
from dmg_dist.records.exact import Reference
from dmg_dist.samplers.base import Sampler
from dmg_dist.samplers.clifford import GROUP, PAIRS
from dmg_dist.samplers.registry import shown_method
from dmg_dist.stats.budget import Goal, budgets_of
from dmg_dist.stats.stopping import STOPPING_DRAWS, TRIAL_SHARE, WORTHWHILE_ERRORS

# The modelled time on one core of a trial. It ends sooner once its bound can be trusted.
TRIAL_SECONDS = 5.0
# A trial may take this many times the draws that its sampler asks for, if the budget is large.
_TRIAL_MARGIN = 4
# What the solvers may take for one case, since the run waits for them.
_THEORY_SECONDS, _THEORY_BYTES = 1.0, 2.0**29
# A Clifford circuit's overlap is 0 or a power of two, so it scatters by about its own mean.
_CLIFFORD_NOISE = 0.25
_PAIRS_PER_SAMPLE = len(PAIRS) / GROUP


def least_noise(case: Case, method: str) -> float:
    """Return a lower limit on the standard deviation of one sample, where the excess is small.

    It is 0 for `probe` and `light`, whose noise falls with the excess, and for own quantities.
    """
    if method in ("clifford", "stim") and case.measured is None:
        return _CLIFFORD_NOISE
    if shown_method(method) in ("probe", "light") or is_own(case.quantity):
        return 0.0
    # Other samples are averages, over at most 4^n amplitudes or Pauli strings.
    return math.ldexp(_CLIFFORD_NOISE, -2 * case.ensemble.n)


def trial_goals(sampler: Sampler, method: str, goals: Mapping[Point, Goal]) -> dict[Point, Goal]:
    """Return a shorter goal for each point whose target is out of its budget's reach."""
    noise = least_noise(sampler.case, method)
    points = [
        point
        for point, goal in goals.items()
        if (noise or sampler.counts_rare_events)
        and goal.rel_error
        and sampler.samples_haar_matchgates(point)
    ]
    if not points:
        return {}
    from dmg_dist.theory.dispatch.prediction import best_references

    known = best_references(sampler.case, points, seconds=_THEORY_SECONDS, memory=_THEORY_BYTES)
    budgets = budgets_of(sampler, points, [goals[point] for point in points])
    trials = {}
    for point, reference, budget in zip(points, known, budgets, strict=True):
        if reference and sampler.counts_rare_events:
            # A count of rare events has its mean as its variance.
            noise = math.sqrt(_largest_size(reference) / _PAIRS_PER_SAMPLE)
        least_error = noise / math.sqrt(budget * sampler.samples_per_draw)
        if reference and _largest_size(reference) <= WORTHWHILE_ERRORS * least_error:
            draws = _trial_draws(sampler, point, budget)
            if draws < budget:
                trials[point] = goals[point]._replace(samples=draws * sampler.samples_per_draw)
    return trials


def _largest_size(reference: Reference) -> float:
    """Return the largest size that theory allows the mean of the draws."""
    terms = [reference.value if reference.excess is None else reference.excess]
    terms += [reference.excess_error] if reference.excess_error else []
    logarithms = (term._replace(mantissa=abs(term.mantissa)).log10() for term in terms)
    return sum(10 ** min(logarithm, 300) for logarithm in logarithms if logarithm is not None)


def _trial_draws(sampler: Sampler, point: Point, budget: int) -> int:
    """Return a trial's draws: a power of two, so that many points stop together."""
    for_trust = min(_TRIAL_MARGIN * sampler.least_draws(point), TRIAL_SHARE * budget)
    affordable = TRIAL_SECONDS / max(sampler.cost([point]).seconds, 1e-8)
    return 1 << round(math.log2(max(STOPPING_DRAWS, for_trust, affordable)))
