"""What a dry run of `predict` prints."""

from collections.abc import Sequence
from typing import Any

from dmg_dist.records.cost import spoken_bytes, spoken_seconds
from dmg_dist.records.predicting import PartForecast
from dmg_dist.records.record import flatten
from dmg_dist.views.tables import as_table

_FIELDS = ("quantity", "protocol", "n", "solver", "points", "memory", "time")


def prediction_forecast_text(parts: Sequence[PartForecast], seconds: float, workers: int) -> str:
    """Return a table of the expected work, and the time that it takes on these workers."""
    rows: list[Any] = [
        {
            **flatten(part),
            "memory": spoken_bytes(part.memory_bytes),
            "time": spoken_seconds(part.core_seconds),
        }
        for part in parts
    ]
    cores = "one core" if workers == 1 else f"{workers} cores"
    return (
        f"{as_table(rows, fields=_FIELDS)}\n\nEstimated time: {spoken_seconds(seconds)} on {cores}."
    )
