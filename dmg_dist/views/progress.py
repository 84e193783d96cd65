"""Progress on stderr: a bar on a terminal, and otherwise an occasional line of log."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console, Group
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.text import Text

from dmg_dist.records.run import RunUpdate
from dmg_dist.views.status import progress_line
from dmg_dist.views.wording import caption, with_error

log = logging.getLogger("dmg_dist")

_FIRST_LINE_SECONDS = 10.0
_LONGEST_SILENCE = 600.0


@contextmanager
def live_progress(*, enabled: bool) -> Iterator[Callable[[RunUpdate], None]]:
    """Yield a function that shows each update of a run."""
    console = Console(stderr=True)
    if not enabled or not (console.is_terminal or console.is_jupyter):
        yield _ProgressLog() if enabled else lambda update: None
        return
    with Live(console=console, auto_refresh=False, transient=True, redirect_stdout=False) as live:
        yield lambda update: live.update(_panel(update), refresh=True)


def _panel(update: RunUpdate) -> Group:
    """Return a bar, the progress in words, and one of the estimates, each in its turn."""
    progress, rows = update
    bar = ProgressBar(total=1, completed=progress.fraction, width=40)
    lines = [f"{progress.fraction:.0%}  {progress_line(progress)}"]
    if estimated := [row for row in rows if row["excess_stderr"]]:
        row = estimated[int(progress.elapsed_seconds / 2) % len(estimated)]
        estimate = with_error(row["excess"], row["excess_stderr"])
        lines.append(f"{caption(row, ('quantity', 'n', 'k', 't'))}: excess {estimate}")
    return Group(bar, Text(), *(Text(line, no_wrap=True) for line in lines))


class _ProgressLog:
    """Logs at growing intervals, so that a run of days leaves a short log."""

    def __init__(self) -> None:
        self._interval = _FIRST_LINE_SECONDS
        self._due = time.monotonic() + self._interval

    def __call__(self, update: RunUpdate) -> None:
        if time.monotonic() >= self._due:
            log.info("%s", progress_line(update.progress))
            self._interval = min(2 * self._interval, _LONGEST_SILENCE)
            self._due = time.monotonic() + self._interval
