"""Find the cause of a failure in the log of a scheduler or a worker."""

import os
import re
from pathlib import Path

TAIL_BYTES = 64 * 1024
MOST_LINES = 4
LONGEST_LINE = 400

_PREFIX = re.compile(r"^\d{4}-\d\d-\d\d [\d:,]+ - [\w.]+ - [A-Z]+ - ")
# The frames of a traceback, routine news, and what Dask says after any failure whatever its cause.
_NOISE = re.compile(
    r"^\s|^$|^Traceback|^The above exc|^During handling|^(Current t|T)hread 0x|^Extension modules"
    r"| - INFO - (?!Worker process \d+ (was killed|exited with status [^0]))"
    r"|[Ff]ailed to (start|initialize|restart|unregister)|Restarting worker|Removing worker"
    r"|Task marked as failed|marked as failed because|Nanny .* closed|CancelledError"
    r"|Worker failed to connect$|Stream is closed$"
)


def last_error(text: str) -> str:
    """Return the last few different lines of a log that may say what went wrong."""
    found: dict[str, str] = {}
    for line in reversed(text.splitlines()):
        if len(found) < MOST_LINES and not _NOISE.search(line):
            line = _PREFIX.sub("", line)[:LONGEST_LINE]
            # Each restart repeats the same complaint with a new process id or port.
            found.setdefault(re.sub(r"\d{3,}", "", line), line)
    return "\n".join(reversed(found.values()))


def last_error_in(log: Path) -> str:
    """Return `last_error` of a file, or an empty text if it cannot be read."""
    try:
        with log.open("rb") as file:
            if file.seek(max(0, file.seek(0, os.SEEK_END) - TAIL_BYTES)):
                file.readline()
            return last_error(file.read().decode(errors="replace"))
    except OSError:
        return ""
