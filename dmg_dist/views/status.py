"""A run's state and its diagnostics, in words."""

import textwrap
from collections import Counter
from collections.abc import Sequence

from dmg_dist.records.cost import spoken_seconds
from dmg_dist.records.row import Row
from dmg_dist.records.run import Progress, RunState, RunStatus
from dmg_dist.stats.records import STATUSES, Status
from dmg_dist.views.wording import caption, count, printable, shown

_LOG_LINES = 8


def progress_line(progress: Progress) -> str:
    """Return a run's progress in one line."""
    eta = progress.eta_seconds
    return (
        f"{progress.points_finished}/{progress.points} points, "
        f"{count(progress.samples_drawn)} samples, {progress.workers} workers, "
        f"ETA {'unknown' if eta is None else spoken_seconds(round(eta))}"
    )


def status_text(status: RunStatus, width: int = 80) -> str:
    """Return what `dmg status` prints."""
    facts = {
        "store": status.store,
        "state": status.state,
        "message": status.message,
        "waiting": status.waiting,
        "process": f"{status.pid} on {status.host}" if status.pid else None,
        "seed": ", ".join(map(str, status.seeds)),
    }
    if progress := status.progress:
        running = status.state == RunState.RUNNING
        facts["progress"] = (
            f"{progress.fraction:.0%}, {progress.points_finished} of {progress.points} points "
            f"after {spoken_seconds(progress.elapsed_seconds)}"
        )
        facts["ETA"] = spoken_seconds(progress.eta_seconds) if progress.eta_seconds else None
        facts["workers"] = str(progress.workers if running else 0)
    if progress and progress.samples_per_second:
        facts["throughput"] = (
            f"{shown(progress.samples_per_second, 3)} samples/s, "
            f"{shown(progress.batches_per_second, 3)} batches/s"
        )
    facts["rows"] = verdicts(status)
    if status.seconds_needed:
        # A row that is lost in the noise may know only a lower bound on its time, or none.
        limit = "or more" if Status.UPPER_BOUND in status.statuses else "for the slowest row"
        facts["still needed"] = f"{spoken_seconds(status.seconds_needed)} of one core, {limit}"
    lines = [f"{name:13}{printable(text)}" for name, text in facts.items() if text]
    log = [f"  {printable(line)}" for line in status.log[-_LOG_LINES:]]
    return "\n".join(
        textwrap.fill(line, width, subsequent_indent=" " * 13, break_long_words=False)
        for line in [*lines, *(["log", *log] if log else [])]
    )


def verdicts(status: RunStatus) -> str:
    """Say how many rows have each status."""
    return ", ".join(f"{number} {name}" for name, number in status.statuses.items())


def advice(rows: Sequence[Row]) -> list[str]:
    """Return a sentence for each reason why rows are not ok or fall short of their target."""
    statuses = Counter(row["status"] for row in rows if row["status"] != "ok")
    lines = [
        f"{name} ({number}): {STATUSES.get(name, 'The note says why there is no value.')}"
        for name, number in statuses.items()
    ]
    if short := sum(row["status"] == "ok" and bool(row.get("samples_needed")) for row in rows):
        lines.append(
            f"short of rel_error ({short}): the budget ran out. Raise samples or time_limit to go "
            "on; samples_needed says how far."
        )
    return lines


def mismatch_alarm(rows: Sequence[Row]) -> str | None:
    """Return a warning if any estimate disagrees with its exact value."""
    wrong = [row for row in rows if row["status"] == "mismatch"]
    if not wrong:
        return None
    first = caption(wrong[0], ("quantity", "protocol", "method", "n", "k", "t"))
    return (
        f"MISMATCH: {len(wrong)} of {len(rows)} estimates disagree with their exact values, "
        f"starting at {first}. Do not use these results."
    )
