"""Putting rows in the order in which a job asked for them."""

from collections.abc import Iterable

from dmg_dist.job.load import Job
from dmg_dist.records.columns import point_of
from dmg_dist.records.row import Row


def in_job_order(rows: Iterable[Row], job: Job) -> list[Row]:
    """Sort rows by their place among the job's cases and points. Any others come last."""
    places: dict[tuple[object, ...], int] = {}
    for case, points in job.cases():
        labels = case.labels()
        for point in points:
            places.setdefault(point_of(labels | point.labels()), len(places))
    return sorted(rows, key=lambda row: places.get(point_of(row), len(places)))
