"""What a dry run prints."""

from typing import Any

from dmg_dist.records.cost import spoken_bytes, spoken_seconds
from dmg_dist.records.forecast import Forecast
from dmg_dist.records.record import flatten
from dmg_dist.views.tables import as_table
from dmg_dist.views.wording import count

_FIELDS = ("quantity", "protocol", "n", "method", "points", "samples", "batches", "memory", "time")


def forecast_text(forecast: Forecast) -> str:
    """Return a table of the expected work, the time that it adds up to, and the cluster."""
    rows: list[Any] = [
        {
            **flatten(stream),
            "samples": count(stream.samples),
            "memory": spoken_bytes(stream.memory_bytes),
            "time": spoken_seconds(stream.core_seconds),
        }
        for stream in forecast.streams
    ]
    total = spoken_seconds(forecast.seconds)
    estimate = (
        f"at most {total}; rel_error may end it far sooner" if forecast.may_end_early else total
    )
    return (
        f"{as_table(rows, fields=_FIELDS)}\n\n"
        "A task draws one batch or a few. Memory is per task, and time per core.\n"
        f"Estimated time: {estimate}.\n\n{forecast.cluster}"
    )
