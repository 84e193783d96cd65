"""What a dry run of `submit` or `predict` prints."""

import textwrap
from collections.abc import Sequence
from typing import Any

from dmg_dist.records.cost import spoken_bytes, spoken_seconds
from dmg_dist.records.forecast import Forecast, StreamForecast
from dmg_dist.records.predicting import PartForecast
from dmg_dist.records.record import flatten
from dmg_dist.views.tables import as_table, grouped
from dmg_dist.views.wording import caption, count, printable

_FIELDS = ("quantity", "protocol", "n", "method", "points", "samples", "batches", "memory", "time")
_PREDICTION_FIELDS = ("quantity", "protocol", "n", "solver", "points", "memory", "time")


def forecast_text(forecast: Forecast) -> str:
    """Return a table of the expected work, the time that it adds up to, and the cluster."""
    rows = [_with_costs(stream) | {"samples": count(stream.samples)} for stream in forecast.streams]
    total = spoken_seconds(forecast.seconds)
    estimate = (
        f"at most {total}; rel_error may end it far sooner" if forecast.may_end_early else total
    )
    return (
        f"{as_table(rows, fields=_FIELDS)}\n\n{_unsampled_text(forecast)}"
        "A task draws one batch or a few. Memory is per task, and time per core.\n"
        f"Estimated time: {estimate}.\n\n{forecast.cluster}"
    )


def prediction_forecast_text(parts: Sequence[PartForecast], seconds: float, workers: int) -> str:
    """Return a table of the expected work, and the time that it takes on these workers."""
    table = as_table(list(map(_with_costs, parts)), fields=_PREDICTION_FIELDS)
    cores = "one core" if workers == 1 else f"{workers} cores"
    return f"{table}\n\nEstimated time: {spoken_seconds(seconds)} on {cores}."


def _with_costs(work: StreamForecast | PartForecast) -> Any:
    """Return a row that has its memory and time in words."""
    costs = {"memory": spoken_bytes(work.memory_bytes), "time": spoken_seconds(work.core_seconds)}
    return {**flatten(work), **costs}


def _unsampled_text(forecast: Forecast) -> str:
    """Return a paragraph for each reason why points are left out, naming the first of them."""
    paragraphs = []
    for first, *others in grouped(forecast.unsampled, ["note"]):
        place = caption(first, ("quantity", "n", "k", "cut", "subsystem", "t"))
        more = f" and {len(others):,} more" if others else ""
        paragraphs.append(printable(f"Not sampled: {place}{more}. {first['note']}"))
    return "".join(f"{textwrap.fill(text, 80, subsequent_indent='  ')}\n\n" for text in paragraphs)
