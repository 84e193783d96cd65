"""What a job would take, without running it."""

from dmg_dist.clusters import Cluster
from dmg_dist.job import Job
from dmg_dist.planning.plan import full_plan
from dmg_dist.planning.streams import StreamPlan
from dmg_dist.records.forecast import Forecast, StreamForecast
from dmg_dist.samplers.registry import shown_method
from dmg_dist.samplers.schedule import Schedule
from dmg_dist.stats.budget import budgets_of


def forecast(job: Job, cluster: Cluster) -> Forecast:
    """Return the samples, memory and time that a job is expected to take on a cluster."""
    whole = full_plan(job, memory=cluster.worker_memory)
    plans = whole.streams
    workers = cluster.expected_workers or 1
    streams = [_stream_forecast(plan, workers) for plan in plans]
    goals = {goal for plan in plans for goal in plan.goals.values()}
    seconds = min(
        sum(stream.core_seconds for stream in streams) / workers,
        max(goal.time_limit or float("inf") for goal in goals),
    )
    description = cluster.describe(max(stream.memory_bytes for stream in streams))
    may_end_early = any(goal.rel_error for goal in goals)
    return Forecast(streams, description, seconds, may_end_early, whole.unsampled, whole.warnings)


def _stream_forecast(plan: StreamPlan, workers: int) -> StreamForecast:
    sampler, (seconds, peak_bytes) = plan.sampler, plan.cost
    points, goals = list(plan.goals), list(plan.goals.values())
    limits = [
        int(min(budget, (goal.time_limit or float("inf")) * workers / seconds))
        for budget, goal in zip(budgets_of(sampler, points, goals), goals, strict=True)
    ]
    # Draws get cheaper as points reach their limits and drop out.
    draws, core_seconds = 0, 0.0
    for limit in sorted(set(limits)):
        active = [point for point, own in zip(points, limits, strict=True) if own >= limit]
        core_seconds += (limit - draws) * sampler.cost(active).seconds
        draws = limit
    return StreamForecast(
        labels=plan.case.labels(),
        method=shown_method(plan.method),
        points=len(plan.goals),
        samples=draws * sampler.samples_per_draw,
        batches=Schedule.for_sampler(sampler).batches_for(draws),
        memory_bytes=peak_bytes,
        core_seconds=core_seconds,
    )
