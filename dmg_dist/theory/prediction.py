"""Exact rows for a whole job, on this machine."""

import math
from collections.abc import Sequence
from typing import Any

from dmg_dist.job import Job
from dmg_dist.job.case import Case, Point
from dmg_dist.machine import usable_memory
from dmg_dist.numerics.scaled import Scaled
from dmg_dist.records.columns import completed
from dmg_dist.records.exact import Reference
from dmg_dist.records.row import Row
from dmg_dist.theory.predict import check_prediction, exact_rows, predict_rows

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


def exact_references(
    case: Case, points: Sequence[Point], *, seconds: float, memory: float
) -> list[Reference | None]:
    """Return the exact mean of each point, or None where none is affordable."""

    def scaled(row: Any, name: str) -> Any:
        if row.get(name) is None and row.get(f"log10_{name}") is not None:
            return Scaled.from_log(row[f"log10_{name}"] * math.log(10))
        return None if row.get(name) is None else Scaled(row[name])

    rows = exact_rows(case, points, seconds=seconds, memory=memory)
    return [Reference(scaled(r, "value"), scaled(r, "excess")) if r else None for r in rows]
