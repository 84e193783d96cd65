"""Flat rows, for callers that do not take records yet."""

from typing import Any

from dmg_dist.records.record import flatten
from dmg_dist.theory.prediction import check_prediction, exact_references, predict_case

__all__ = ["check_prediction", "exact_rows", "predict_rows"]


def predict_rows(case: Any, points: Any, *, memory: float) -> list[Any]:
    """Return the rows of `predict_case`."""
    return [flatten(each) for each in predict_case(case, points, memory=memory)]


def exact_rows(case: Any, points: Any, *, seconds: float, memory: float) -> list[Any]:
    """Return the rows of `exact_references`."""
    from dmg_dist.records.record import scaled_columns

    return [
        each and scaled_columns("value", each.value) | scaled_columns("excess", each.excess)
        for each in exact_references(case, points, seconds=seconds, memory=memory)
    ]
