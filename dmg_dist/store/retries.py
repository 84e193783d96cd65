"""Waiting for a store that has stopped answering, such as a busy S3 service or a lost NFS mount."""

import random
import time
from collections.abc import Callable
from typing import TypeVar

from dmg_dist.errors import StoreError
from dmg_dist.records.cost import spoken_seconds

# How long a run waits for its store.
RUN_SECONDS = 600.0
# How long anything else waits: a command that only reads, or one task on a worker.
BRIEF_SECONDS = 10.0

_FIRST_PAUSE_SECONDS = 0.05
_LONGEST_PAUSE_SECONDS = 2.0

_Result = TypeVar("_Result")


class StoreOutageError(StoreError):
    """The store failed in a way that may pass by itself.

    Attributes:
        cause: The failure in a few words, such as "503 SlowDown".
        answered: Whether the service itself refused, which shows that its address is right.
    """

    def __init__(self, message: str, cause: str = "", *, answered: bool = False) -> None:
        super().__init__(message)
        self.cause, self.answered = cause, answered


class Retries:
    """Repeats a request through an outage, for `BRIEF_SECONDS`. All requests may be repeated."""

    def repeat(self, request: Callable[[], _Result]) -> _Result:
        """Return the result of `request`, and raise its StoreOutageError once time is up."""
        started, pause = time.monotonic(), _FIRST_PAUSE_SECONDS
        while True:
            try:
                return request()
            except StoreOutageError as error:
                self.failed(error, time.monotonic() - started)
            # A random pause keeps many workers from returning all at once.
            time.sleep(random.uniform(pause / 2, pause))
            pause = min(2 * pause, _LONGEST_PAUSE_SECONDS)

    def cut_short(self) -> None:
        """Stop waiting, in every thread. A brief wait is simply seen out."""

    def failed(self, error: StoreOutageError, seconds: float) -> None:
        """Raise if a request that has failed for this long should not be tried again."""
        if seconds >= BRIEF_SECONDS:
            advice = (
                f"A run that is under way waits up to {spoken_seconds(RUN_SECONDS)} for it. "
                "Check the store's address and service, and try again."
            )
            raise given_up(error, seconds, advice) from None


class NoRetries(Retries):
    """Makes each request once."""

    def failed(self, error: StoreOutageError, seconds: float) -> None:
        """Raise the error."""
        raise error


def given_up(error: StoreOutageError, seconds: float, advice: str) -> StoreOutageError:
    """Return the error with the length of the wait, and with what to do next."""
    message = f"{error} This has lasted {spoken_seconds(seconds)}. {advice}"
    return StoreOutageError(message, error.cause, answered=error.answered)
