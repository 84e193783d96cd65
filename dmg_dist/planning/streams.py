"""Which method samples each point of a job, and why none can sample some of them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from dmg_dist.errors import InputError
from dmg_dist.inputs.values import parse_choice
from dmg_dist.job import Job
from dmg_dist.job.case import Case
from dmg_dist.job.point import Point
from dmg_dist.job.quantities import UNITARY
from dmg_dist.job.sweep import Sweep
from dmg_dist.records.cost import Cost, spoken_bytes, spoken_seconds
from dmg_dist.results.stream_state import title_of
from dmg_dist.samplers.base import Sampler
from dmg_dist.samplers.registry import METHODS, choose_method, sampler_for
from dmg_dist.stats.budget import Goal
from dmg_dist.stats.records import UnsampledPoint

DEFAULT_REL_ERROR = 0.05
MAX_POINTS_PER_CASE = 65_536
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

    @property
    def cost(self) -> Cost:
        """The time of one draw of all the points, and a worker's peak memory."""
        return self.sampler.cost(list(self.goals))


def assign_streams(job: Job, memory: float | None) -> tuple[list[StreamPlan], list[UnsampledPoint]]:
    """Return the job's streams, and the points that no method samples within `memory` bytes."""
    plans, unsampled = _assign_methods(job)
    for plan in plans:
        unsampled += _drop_oversized(plan, memory)
    return [plan for plan in plans if plan.goals], _never_planned(unsampled, plans)


def _goal(sweep: Sweep) -> Goal:
    keys = sweep.keys
    goal = Goal(keys.get("samples"), keys.get("rel_error"), keys.get("time_limit"))
    return goal if any(goal) else Goal(rel_error=DEFAULT_REL_ERROR)


def _assign_methods(job: Job) -> tuple[list[StreamPlan], list[UnsampledPoint]]:
    plans: dict[tuple[str, str], StreamPlan] = {}
    unsampled = []
    for sweep in job.sweeps:
        if not (quantity := sweep.keys.get("quantity", UNITARY)).sampled:
            raise InputError(f"quantity: {quantity} is exact, not sampled. Use dmg predict.")
        wanted = parse_choice(sweep.keys.get("method", "auto"), "method", ["auto", *METHODS])
        goal = _goal(sweep)
        for case, points in sweep.cases():
            fingerprint = case.fingerprint
            for point, method in zip(points, _methods(wanted, case, points), strict=True):
                if isinstance(method, InputError):
                    unsampled.append(UnsampledPoint(case, point, " ".join(str(method).split())))
                else:
                    plan = plans.setdefault((fingerprint, method), StreamPlan(case, method))
                    plan.goals[point] = goal
    return list(plans.values()), unsampled


def _methods(wanted: str, case: Case, points: Sequence[Point]) -> Sequence[str | InputError]:
    """Return each point's method, or the error that says why it has none."""
    try:
        return choose_method(wanted, case, points)
    except InputError as error:
        if len(points) == 1:
            return [error]
    found = {point: _methods(wanted, case, [point])[0] for point in points}
    # The possible points are decided together again, so that a curve keeps to one ensemble.
    possible = [point for point in points if not isinstance(found[point], InputError)]
    found.update(zip(possible, choose_method(wanted, case, possible), strict=True))
    return [found[point] for point in points]


def _drop_oversized(plan: StreamPlan, memory: float | None) -> list[UnsampledPoint]:
    """Remove from the plan, and return, the points that take too much memory or time."""
    title, cost_of = title_of(plan.case, plan.method), plan.sampler.cost
    if len(plan.goals) > MAX_POINTS_PER_CASE:
        raise InputError(
            f"t: {title} has {len(plan.goals):,} points; the limit is "
            f"{MAX_POINTS_PER_CASE:,}. Use a coarser grid."
        )
    if not _size_refusal(title, plan.cost, memory):
        return []
    reasons = {point: _size_refusal(title, cost_of([point]), memory) for point in plan.goals}
    rest = [point for point, reason in reasons.items() if not reason]
    if rest and (together := _size_refusal(title, cost_of(rest), memory)):
        reasons |= dict.fromkeys(rest, together)
    plan.goals = {point: goal for point, goal in plan.goals.items() if not reasons[point]}
    return [UnsampledPoint(plan.case, point, why) for point, why in reasons.items() if why]


def _size_refusal(title: str, cost: Cost, memory: float | None) -> str | None:
    if memory is not None and not cost.bytes <= memory:
        return (
            f"n: {title} needs {spoken_bytes(cost.bytes)} of memory, and a worker has "
            f"{spoken_bytes(memory)}. Lower n, or use another method or larger workers."
        )
    if not cost.seconds <= MAX_DRAW_SECONDS:
        return (
            f"n, t: one sample of {title} would take {spoken_seconds(cost.seconds)} and "
            f"{spoken_bytes(cost.bytes)} of memory; the limit is a day. Lower n or t."
        )
    return None


def _never_planned(
    unsampled: Sequence[UnsampledPoint], plans: Sequence[StreamPlan]
) -> list[UnsampledPoint]:
    """Return each unsampled point once, unless another sweep samples it."""
    by_place = {(each.case.fingerprint, each.point): each for each in unsampled}
    for plan in plans if by_place else ():
        fingerprint = plan.case.fingerprint
        for point in plan.goals:
            by_place.pop((fingerprint, point), None)
    return list(by_place.values())
