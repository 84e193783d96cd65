"""What a job would take, without running it."""

from dmg_dist.clusters import Cluster
from dmg_dist.job import Job
from dmg_dist.planning.plan import StreamPlan, plan_job
from dmg_dist.records.forecast import Forecast, StreamForecast
from dmg_dist.samplers.schedule import Schedule
from dmg_dist.stats.tally import budget_of


def forecast(job: Job, cluster: Cluster) -> Forecast:
    """Return the samples, memory and time that a job is expected to take on a cluster."""
    plans = plan_job(job, memory=cluster.worker_memory)
    workers = cluster.expected_workers or 1
    streams = [_stream_forecast(plan, workers) for plan in plans]
    goals = {goal for plan in plans for goal in plan.goals.values()}
    seconds = min(
        sum(stream.core_seconds for stream in streams) / workers,
        max(goal.time_limit or float("inf") for goal in goals),
    )
    description = cluster.describe(max(stream.memory_bytes for stream in streams))
    return Forecast(streams, description, seconds, any(goal.rel_error for goal in goals))


def _stream_forecast(plan: StreamPlan, workers: int) -> StreamForecast:
    sampler, (seconds, peak_bytes) = plan.sampler, plan.cost
    draws = max(
        int(min(budget_of(sampler, goal), (goal.time_limit or float("inf")) * workers / seconds))
        for goal in set(plan.goals.values())
    )
    return StreamForecast(
        labels=plan.case.labels(),
        method=plan.method,
        points=len(plan.goals),
        samples=draws * sampler.samples_per_draw,
        batches=Schedule.for_sampler(sampler).batches_for(draws),
        memory_bytes=peak_bytes,
        core_seconds=draws * seconds,
    )
