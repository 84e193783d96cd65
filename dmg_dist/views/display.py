"""A progress display for wherever the user is: a terminal, a notebook or a log file."""

import logging
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from html import escape

from dmg_dist.views import notebook

# Shows the finished share of the work, from 0 to 1, and lines of text. A log gets the first line.
Show = Callable[[float, Sequence[str]], None]

_FIRST_LINE_SECONDS = 10.0
_LONGEST_SILENCE = 600.0
_REDRAW_SECONDS = 0.2


@contextmanager
def progress_display(*, enabled: bool) -> Iterator[Show]:
    """Yield a function that shows progress. A bar vanishes when the work ends."""
    if not enabled:
        yield lambda fraction, lines: None
    elif notebook.is_running():
        with notebook.updating_output() as replace:
            yield _throttled(lambda fraction, lines: replace(_html(fraction, lines), lines[0]))
    elif sys.stderr is not None and sys.stderr.isatty():
        with _terminal_bar() as show:
            yield _throttled(show)
    else:
        # At growing intervals, so that a run of days leaves a short log.
        log = logging.getLogger("dmg_dist").info
        yield _throttled(
            lambda _, lines: log("%s", lines[0]), _FIRST_LINE_SECONDS, _LONGEST_SILENCE
        )


def _html(fraction: float, lines: Sequence[str]) -> str:
    words = "<br>".join(map(escape, lines))
    return f'<progress value="{fraction:.3f}" max="1"></progress> {fraction:.0%}<br>{words}'


@contextmanager
def _terminal_bar() -> Iterator[Show]:
    from rich.console import Console, Group
    from rich.live import Live
    from rich.progress_bar import ProgressBar
    from rich.text import Text

    def show(fraction: float, lines: Sequence[str]) -> None:
        texts = (Text(line, no_wrap=True) for line in (f"{fraction:.0%}  {lines[0]}", *lines[1:]))
        live.update(Group(ProgressBar(1, fraction, width=40), Text(), *texts), refresh=True)

    console = Console(stderr=True)
    with Live(console=console, auto_refresh=False, transient=True, redirect_stdout=False) as live:
        yield show


def _throttled(
    show: Show, pause: float = _REDRAW_SECONDS, longest: float = _REDRAW_SECONDS
) -> Show:
    """Skip the updates that come within a pause, which doubles each time up to `longest`."""
    due = time.monotonic() + pause

    def sometimes(fraction: float, lines: Sequence[str]) -> None:
        nonlocal due, pause
        if time.monotonic() >= due:
            show(fraction, lines)
            pause = min(2 * pause, longest)
            due = time.monotonic() + pause

    return sometimes
