"""What a dry run prints."""

import textwrap
from typing import Any

from dmg_dist.records.cost import spoken_bytes, spoken_seconds
from dmg_dist.records.forecast import Forecast
from dmg_dist.records.record import flatten
from dmg_dist.views.tables import as_table, grouped
from dmg_dist.views.wording import caption, count, printable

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
        f"{as_table(rows, fields=_FIELDS)}\n\n{_unsampled_text(forecast)}"
        "A task draws one batch or a few. Memory is per task, and time per core.\n"
        f"Estimated time: {estimate}.\n\n{forecast.cluster}"
    )


def _unsampled_text(forecast: Forecast) -> str:
    """Return a paragraph for each reason why points are left out, naming the first of them."""
    paragraphs = []
    for first, *others in grouped(forecast.unsampled, ["note"]):
        place = caption(first, ("quantity", "n", "k", "cut", "t"))
        more = f" and {len(others):,} more" if others else ""
        paragraphs.append(printable(f"Not sampled: {place}{more}. {first['note']}"))
    return "".join(f"{textwrap.fill(text, 80, subsequent_indent='  ')}\n\n" for text in paragraphs)
