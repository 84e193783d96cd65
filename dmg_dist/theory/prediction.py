"""Exact rows for a whole job, on this machine."""

from dmg_dist.job import Job
from dmg_dist.machine import usable_memory
from dmg_dist.records.columns import completed
from dmg_dist.records.row import Row
from dmg_dist.theory.predict import check_prediction, predict_rows

_MEMORY_SHARE = 0.85


def predict_job(job: Job) -> list[Row]:
    """Refuse the job if any part is out of reach; only then compute."""
    memory = _MEMORY_SHARE * usable_memory()
    cases = [case_and_points for sweep in job.sweeps for case_and_points in sweep.cases()]
    for case, points in cases:
        check_prediction(case, points, memory=memory)
    rows = []
    for case, points in cases:
        for row in predict_rows(case, points, memory=memory):
            depth = row.get("t")
            rows.append(
                {**row, "tau": None if depth is None else depth / case.ensemble.depth_scale}
            )
    return completed(rows)
