"""From a job to the streams that will sample it. A job that cannot be run is refused here."""

import secrets
from dataclasses import dataclass, field
from functools import cached_property

from dmg_dist.errors import InputError
from dmg_dist.inputs.values import parse_choice
from dmg_dist.job import Job
from dmg_dist.job.case import Case, Point
from dmg_dist.job.quantities import QUANTITIES
from dmg_dist.job.sweep import Sweep
from dmg_dist.records.cost import Cost, spoken_bytes, spoken_seconds
from dmg_dist.results.stream_state import title_of
from dmg_dist.samplers.base import Sampler
from dmg_dist.samplers.registry import METHODS, choose_method, sampler_for
from dmg_dist.stats.tally import Goal
from dmg_dist.store.root import Store

DEFAULT_REL_ERROR = 0.05
MAX_POINTS = 10_000
MAX_POINTS_PER_CASE = 2048
MAX_CASES = 500
MAX_DRAW_SECONDS = 86400


@dataclass
class StreamPlan:
    """The points that a job wants of one case by one method, and when each of them may stop.

    With a seed, it becomes a stream.
    """

    case: Case
    method: str
    goals: dict[Point, Goal] = field(default_factory=dict)

    @cached_property
    def sampler(self) -> Sampler:
        """The method's sampler for this case."""
        return sampler_for(self.method, self.case)

    @cached_property
    def cost(self) -> Cost:
        """The time of one draw of all the points, and a worker's peak memory."""
        return self.sampler.cost(list(self.goals))


def plan_job(job: Job, *, memory: float | None) -> list[StreamPlan]:
    """Choose each point's method, and check that it fits into a worker's `memory`, in bytes.

    Where sweeps share a point, the last one's goal holds.
    """
    for count, limit, what in (
        (job.point_count, MAX_POINTS, "points"),
        (job.case_count, MAX_CASES, "values of n and theta"),
    ):
        if count > limit:
            raise InputError(f"job: {count:,} {what} to sample; the limit is {limit:,}. Split it.")
    plans: dict[tuple[str, str], StreamPlan] = {}
    for sweep in job.sweeps:
        if not QUANTITIES[sweep.quantity].sampled:
            raise InputError(f"quantity: {sweep.quantity} is exact, not sampled. Use dmg predict.")
        wanted = parse_choice(sweep.keys.get("method", "auto"), "method", ["auto", *METHODS])
        goal = _goal(sweep)
        for case, points in sweep.cases():
            fingerprint = case.fingerprint
            for point, method in zip(points, choose_method(wanted, case, points), strict=True):
                plan = plans.setdefault((fingerprint, method), StreamPlan(case, method))
                plan.goals[point] = goal
    for plan in plans.values():
        _check_size(plan, memory)
    return list(plans.values())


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


def _goal(sweep: Sweep) -> Goal:
    keys = sweep.keys
    goal = Goal(keys.get("samples"), keys.get("rel_error"), keys.get("time_limit"))
    return goal if any(goal) else Goal(rel_error=DEFAULT_REL_ERROR)


def _check_size(plan: StreamPlan, memory: float | None) -> None:
    title = title_of(plan.case, plan.method)
    if len(plan.goals) > MAX_POINTS_PER_CASE:
        raise InputError(
            f"t: {title} has {len(plan.goals):,} points; the limit is "
            f"{MAX_POINTS_PER_CASE:,}. Use a coarser grid."
        )
    if memory is not None and not plan.cost.bytes <= memory:
        raise InputError(
            f"n: {title} needs {spoken_bytes(plan.cost.bytes)} of memory, and a worker has "
            f"{spoken_bytes(memory)}. Lower n, or use another method or larger workers."
        )
    if not plan.cost.seconds <= MAX_DRAW_SECONDS:
        raise InputError(
            f"n, t: one sample of {title} would take {spoken_seconds(plan.cost.seconds)} and "
            f"{spoken_bytes(plan.cost.bytes)} of memory; the limit is a day. Lower n or t."
        )
