"""A run's state and its diagnostics, in words."""

import textwrap
from collections import Counter
from collections.abc import Sequence
from typing import Any

from dmg_dist.records.cost import spoken_seconds
from dmg_dist.records.row import Row
from dmg_dist.stats.estimates import STATUSES
from dmg_dist.views.wording import caption, count, printable, shown

_LOG_LINES = 8
_DEAD = "The run ended without a word, or its host is gone. The same command resumes it."


def progress_line(progress: dict[str, Any]) -> str:
    eta = progress["eta_seconds"]
    return (
        f"{progress['points_finished']}/{progress['points']} points, "
        f"{count(progress['samples_drawn'])} samples, {progress['workers']} workers, "
        f"ETA {'unknown' if eta is None else spoken_seconds(round(eta))}"
    )


def status_text(status: dict[str, Any], width: int = 80) -> str:
    facts = {
        "store": status["store"],
        "state": status["state"],
        "message": _DEAD if status["state"] == "dead" else status["message"],
        "process": status["pid"] and f"{status['pid']} on {status['host']}",
        "seed": ", ".join(map(str, status["seeds"])),
    }
    if status["points"] is not None:
        facts["progress"] = (
            f"{status['fraction']:.0%}, {status['points_finished']} of {status['points']} points "
            f"after {spoken_seconds(status['elapsed_seconds'])}"
        )
        facts["ETA"] = status["eta_seconds"] and spoken_seconds(status["eta_seconds"])
        facts["workers"] = str(status["workers"])
    if status["samples_per_second"]:
        facts["throughput"] = (
            f"{shown(status['samples_per_second'], 3)} samples/s, "
            f"{shown(status['batches_per_second'], 3)} batches/s"
        )
    facts["rows"] = ", ".join(f"{number} {name}" for name, number in status["statuses"].items())
    if status["seconds_needed"]:
        facts["still needed"] = f"{spoken_seconds(status['seconds_needed'])} of one core, at most"
    lines = [f"{name:13}{printable(text)}" for name, text in facts.items() if text]
    log = [f"  {printable(line)}" for line in status["log"][-_LOG_LINES:]]
    return "\n".join(
        textwrap.fill(line, width, subsequent_indent=" " * 13, break_long_words=False)
        for line in [*lines, *(["log", *log] if log else [])]
    )


def advice(rows: Sequence[Row]) -> list[str]:
    """Return a sentence for each reason why rows are not ok or fall short of their target."""
    statuses = Counter(row["status"] for row in rows if row["status"] != "ok")
    lines = [f"{name} ({number}): {STATUSES[name]}" for name, number in statuses.items()]
    if short := sum(row["status"] == "ok" and bool(row.get("samples_needed")) for row in rows):
        lines.append(
            f"short of rel_error ({short}): the budget ran out. Raise samples or time_limit to go "
            "on; samples_needed says how far."
        )
    return lines


def mismatch_alarm(rows: Sequence[Row]) -> str | None:
    wrong = [row for row in rows if row["status"] == "mismatch"]
    if not wrong:
        return None
    first = caption(wrong[0], ("quantity", "protocol", "method", "n", "k", "t"))
    return (
        f"MISMATCH: {len(wrong)} of {len(rows)} estimates disagree with their exact values, "
        f"starting at {first}. Do not use these results."
    )
