"""What any run can tell its user, and how it is told to stop, with or without a store."""

import logging
import threading

from dmg_dist.errors import RunInterruptedError
from dmg_dist.store.outage import RunRetries

log = logging.getLogger("dmg_dist")


class RunLog:
    """The log of a run. A `Lease` also keeps it in the store.

    Attributes:
        stop: Set when the run should end early, by a signal or by `dmg cancel`.
        retries: Waits out the store's outages, and hears of the workers' too.
        waiting: What the run is waiting for, as a sentence for `dmg status`; otherwise None.
    """

    def __init__(self, stop: threading.Event) -> None:
        self.stop = stop
        self.waiting: str | None = None
        self.retries = RunRetries(stop, self.warn, self.note)

    def note(self, message: str, level: int = logging.INFO) -> None:
        """Log a line."""
        log.log(level, "%s", message)

    def warn(self, message: str) -> None:
        """Log a warning."""
        self.note(message, logging.WARNING)

    def check(self) -> None:
        """Raise if the run may not go on."""
        if self.stop.is_set():
            raise RunInterruptedError("Cancelled. Finished work is kept; the same command resumes.")
