"""What a job would take, without running it."""

from typing import NamedTuple

from dmg_dist.clusters import Cluster
from dmg_dist.job import Job
from dmg_dist.planning.plan import Request, plan_job
from dmg_dist.records.row import Row
from dmg_dist.samplers.schedule import Schedule
from dmg_dist.stats.tally import budget_of


class Forecast(NamedTuple):
    """`seconds` is a ceiling if `may_end_early`, since a precision target may be met sooner."""

    rows: list[Row]
    cluster: str
    seconds: float
    may_end_early: bool


def forecast(job: Job, cluster: Cluster) -> Forecast:
    requests = plan_job(job, memory=cluster.worker_memory)
    workers = cluster.expected_workers or 1
    rows = [_row(request, workers) for request in requests]
    goals = {goal for request in requests for goal in request.goals.values()}
    seconds = min(
        sum(row["core_seconds"] for row in rows) / workers,
        max(goal.time_limit or float("inf") for goal in goals),
    )
    description = cluster.describe(max(row["memory_bytes"] for row in rows))
    return Forecast(rows, description, seconds, any(goal.rel_error for goal in goals))


def _row(request: Request, workers: int) -> Row:
    sampler, (seconds, peak_bytes) = request.sampler, request.cost
    draws = max(
        int(min(budget_of(sampler, goal), (goal.time_limit or float("inf")) * workers / seconds))
        for goal in set(request.goals.values())
    )
    return {
        **request.case.labels(),
        "method": request.method,
        "points": len(request.goals),
        "samples": draws * sampler.samples_per_draw,
        "batches": Schedule.for_sampler(sampler).batches_for(draws),
        "memory_bytes": peak_bytes,
        "core_seconds": draws * seconds,
    }
