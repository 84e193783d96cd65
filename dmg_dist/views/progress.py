"""The progress of a sampling run or of a prediction, in words."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from dmg_dist.records.cost import spoken_seconds
from dmg_dist.records.predicting import PredictionProgress
from dmg_dist.records.run import RunUpdate
from dmg_dist.views.display import progress_display
from dmg_dist.views.status import progress_line
from dmg_dist.views.wording import caption, with_error

# A prediction that is expected to take longer than this says so before it starts.
_WORTH_ANNOUNCING_SECONDS = 5.0
_SECONDS_PER_ESTIMATE = 2.0


@contextmanager
def live_progress(*, enabled: bool) -> Iterator[Callable[[RunUpdate], None]]:
    """Yield a function that shows each update of a sampling run."""
    with progress_display(enabled=enabled) as show:
        yield lambda update: show(update.progress.fraction, _run_lines(update))


@contextmanager
def prediction_progress(
    expected_seconds: float, *, enabled: bool
) -> Iterator[Callable[[PredictionProgress], None]]:
    """Announce a long prediction, and yield a function that shows its progress."""
    if enabled and expected_seconds > _WORTH_ANNOUNCING_SECONDS:
        logging.getLogger("dmg_dist").info(
            "This will take about %s. Ctrl-C keeps the rows that are finished.",
            spoken_seconds(expected_seconds),
        )

    def update(progress: PredictionProgress) -> None:
        elapsed, expected = progress.elapsed_seconds, progress.expected_seconds
        total = f"of about {spoken_seconds(expected)}"
        line = (
            f"{progress.points_finished}/{progress.points} points after {spoken_seconds(elapsed)} "
            f"{total if elapsed < expected else '(longer than expected)'}"
        )
        show(min(elapsed / max(expected, 1e-9), 0.99), [line])

    with progress_display(enabled=enabled) as show:
        yield update


def _run_lines(update: RunUpdate) -> list[str]:
    """Return the progress, and one of the estimates, each in its turn."""
    progress, rows = update.progress, update.rows
    lines = [progress_line(progress)]
    if estimated := [row for row in rows if row["excess_stderr"]]:
        row = estimated[int(progress.elapsed_seconds / _SECONDS_PER_ESTIMATE) % len(estimated)]
        estimate = with_error(row["excess"], row["excess_stderr"])
        lines.append(f"{caption(row, ('quantity', 'n', 'k', 't'))}: excess {estimate}")
    return lines
