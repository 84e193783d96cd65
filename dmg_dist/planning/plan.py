"""From a job to the streams that will sample it. A job with no possible point is refused here."""

import secrets
from collections.abc import Iterator
from dataclasses import dataclass

from dmg_dist.errors import InputError
from dmg_dist.job import Job
from dmg_dist.planning.reach import trial_goals
from dmg_dist.planning.streams import StreamPlan, assign_streams
from dmg_dist.records.cost import spoken_seconds
from dmg_dist.records.record import flatten
from dmg_dist.records.row import Row
from dmg_dist.results.stream_state import title_of
from dmg_dist.samplers.light_choice import suits as light_suits
from dmg_dist.samplers.registry import sampler_for
from dmg_dist.stats.budget import DEFAULT_CORE_SECONDS, LEAST_DEFAULT_DRAWS
from dmg_dist.stats.estimates import is_trivial
from dmg_dist.store.root import Store

MAX_POINTS = 200_000
MAX_CASES = 500
_NO_SAMPLES: Row = {"method": "none", "samples": 0}


@dataclass
class JobPlan:
    """How a job will be sampled.

    Attributes:
        streams: The points that can be sampled, by case and method.
        unsampled: A row for each of the others, whose note gives the reason.
        warnings: What the user should hear before the run starts.
    """

    streams: list[StreamPlan]
    unsampled: list[Row]
    warnings: list[str]


def full_plan(job: Job, *, memory: float | None) -> JobPlan:
    """Choose each point's method, and check that it fits into a worker's `memory`, in bytes.

    Where sweeps share a point, the last one's goal holds.

    Raises:
        InputError: The job is too large, or none of its points can be sampled.
    """
    for count, limit, what in (
        (job.point_count, MAX_POINTS, "points"),
        (job.case_count, MAX_CASES, "cases (combinations of n, theta and so on)"),
    ):
        if count > limit:
            raise InputError(f"job: {count:,} {what} to sample; the limit is {limit:,}. Split it.")
    plans, unsampled = assign_streams(job, memory)
    if not plans:
        raise InputError(unsampled[0].note)
    warnings = [warning for plan in plans for warning in _stand_in_warnings(plan)]
    given_up = 0
    for plan in plans:
        trials = trial_goals(plan.sampler, plan.method, plan.goals)
        plan.goals |= trials
        given_up += sum(not is_trivial(plan.case, point) for point in trials)
        warnings += _budget_warnings(plan)
        warnings += _light_advice(plan)
    if given_up:
        warnings.append(
            f"Theory puts rel_error out of reach at {_points(given_up)}, where a short trial will "
            "give an upper bound. Use dmg predict for the value, or give samples without rel_error."
        )
    rows = [flatten(each, _NO_SAMPLES) for each in (*job.misfits(), *unsampled)]
    if rows:
        warnings.append("Part of the sweep cannot be sampled. The notes on its rows say why.")
    return JobPlan(plans, rows, list(dict.fromkeys(warnings)))


def choose_seed(job: Job, store: Store) -> int:
    """Return the job's seed, else the store's, else a new one."""
    if job.seed is None:
        return store.seeds[0] if store.seeds else secrets.randbelow(2**32)
    if store.seeds and job.seed not in store.seeds:
        raise InputError(
            f"seed: {store.location} was drawn with seed {', '.join(map(str, store.seeds))}, not "
            f"{job.seed}. Leave seed out to extend it, or use a new store and then dmg merge."
        )
    return job.seed


def _stand_in_warnings(plan: StreamPlan) -> Iterator[str]:
    """Pass on the sampler's note wherever it averages over another ensemble than was asked for."""
    for point in plan.goals:
        if not plan.sampler.samples_haar_matchgates(point):
            yield f"{title_of(plan.case, plan.method)}: {plan.sampler.labels(point).note}"


def _budget_warnings(plan: StreamPlan) -> Iterator[str]:
    """Warn where even the fewest draws of the default budget take far longer than its time."""
    points = [point for point, goal in plan.goals.items() if not (goal.samples or goal.time_limit)]
    seconds = LEAST_DEFAULT_DRAWS * plan.sampler.cost(points).seconds if points else 0
    if seconds > 2 * DEFAULT_CORE_SECONDS:
        yield (
            f"{title_of(plan.case, plan.method)} may take {spoken_seconds(seconds)} of one core, "
            f"for {LEAST_DEFAULT_DRAWS:,} draws. Give samples or time_limit to stop it sooner."
        )


def _light_advice(plan: StreamPlan) -> Iterator[str]:
    """Name the light count where it would be quicker, and `auto` keeps to older streams."""
    if plan.method != "clifford":
        return
    light = sampler_for("light", plan.case)
    if count := sum(not light.refusal(p) and light_suits(plan.case, p) for p in plan.goals):
        yield (
            f"{title_of(plan.case, plan.method)}: method light would need far fewer samples at "
            f"{_points(count)}, where the excess is small."
        )


def _points(count: int) -> str:
    return "1 point" if count == 1 else f"{count:,} points"
