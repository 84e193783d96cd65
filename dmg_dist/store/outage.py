"""A run's long wait for its store, and what its log and status say about that."""

import threading
import time
from collections.abc import Callable
from typing import TypeVar

from dmg_dist.errors import RunInterruptedError
from dmg_dist.records.cost import spoken_seconds
from dmg_dist.store import retries
from dmg_dist.store.retries import Retries, StoreOutageError, given_up

# A shorter outage is not mentioned.
_NOTICE_SECONDS = 2.0
_REPEAT_SECONDS = 300.0
_RESUME = "Finished work is kept: run the same command again when the store is back."

_Result = TypeVar("_Result")


class RunRetries(Retries):
    """Waits `RUN_SECONDS` for the store, on behalf of all the coordinator's threads and workers.

    `warn` and `note` write a line of the run's log. Setting `stop` cuts the wait short.
    """

    def __init__(
        self, stop: threading.Event, warn: Callable[[str], None], note: Callable[[str], None]
    ) -> None:
        self._stop, self._warn, self._note = stop, warn, note
        self._lock = threading.Lock()
        self._reached = self._exhausted = False
        # The cause of each waiting thread's failure, by the thread's number.
        self._causes: dict[int, str] = {}
        self._began = 0.0
        self._workers_began: float | None = None
        self._workers_cause, self._workers_logged = "", False
        self._next_warning = time.monotonic()

    @property
    def waiting(self) -> str | None:
        """A sentence for the run's status while its workers lack the store; otherwise None."""
        if (began := self._workers_began) is None:
            return None
        lasted = spoken_seconds(time.monotonic() - began + retries.BRIEF_SECONDS)
        return f"Workers have not reached the store for {lasted} ({self._workers_cause})."

    def repeat(self, request: Callable[[], _Result]) -> _Result:
        """Return the result of `request`, and log the end of an outage."""
        result = super().repeat(request)
        self._reached = True
        with self._lock:
            if self._causes.pop(threading.get_ident(), None) and not self._causes:
                lasted = spoken_seconds(time.monotonic() - self._began)
                self._note(f"The store is back after {lasted}.")
        return result

    def cut_short(self) -> None:
        """Stop waiting, in every thread."""
        self._stop.set()

    def failed(self, error: StoreOutageError, seconds: float) -> None:
        """Log an outage once, and raise if it has lasted too long."""
        if not (self._reached or error.answered):
            # Nothing has ever answered at this address, so it may well be wrong.
            super().failed(error, seconds)
            return
        if self._stop.is_set() and (self._exhausted or seconds >= _NOTICE_SECONDS):
            self._exhausted = True
            raise RunInterruptedError(f"Cancelled while waiting for the store. {_RESUME}")
        # Once one request has given up, those that end the run must not each wait anew.
        if self._exhausted or seconds >= retries.RUN_SECONDS:
            self._exhausted = True
            raise given_up(error, max(seconds, retries.RUN_SECONDS), _RESUME) from None
        if seconds >= _NOTICE_SECONDS:
            with self._lock:
                if not self._causes:
                    self._began = time.monotonic() - seconds
                    self._warn(f"The store is unavailable ({error.cause}). {_promise()}")
                self._causes[threading.get_ident()] = error.cause

    def worker_failed(self, error: StoreOutageError) -> None:
        """Note that a worker gave a task up for lack of the store, and raise if time is up."""
        self._workers_cause = error.cause
        if self._workers_began is None:
            self._workers_began = time.monotonic()
            # One host that is cut off for days, among others that work, must not fill the log.
            self._workers_logged = self._workers_began >= self._next_warning
            if self._workers_logged:
                self._next_warning = self._workers_began + _REPEAT_SECONDS
                self._warn(f"Workers cannot reach the store ({error.cause}). {_promise()}")
        elif time.monotonic() - self._workers_began >= retries.RUN_SECONDS:
            raise StoreOutageError(
                f"{self.waiting} Check their network, endpoint and credentials. {_RESUME}",
                error.cause,
            )

    def worker_succeeded(self) -> None:
        """Note that a worker has written a batch."""
        if self._workers_logged:
            self._note("Workers reach the store again.")
        self._workers_began, self._workers_logged = None, False


def _promise() -> str:
    return f"Waiting for up to {spoken_seconds(retries.RUN_SECONDS)}."
