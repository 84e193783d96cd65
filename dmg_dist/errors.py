"""The errors that users are meant to see, each with the exit code of the command line."""

from typing import Any


class DmgError(Exception):
    """A failure whose message says the cause; the command line prints it without a traceback."""

    exit_code = 1


class InputError(DmgError, ValueError):
    """Bad or impossible input. The message names the key, the cause and the fix."""

    exit_code = 2


class StoreError(DmgError):
    """The store cannot be read or written, or is damaged."""


class RunError(DmgError):
    """The run failed or stalled. What it had finished is kept."""


class RunInterruptedError(RunError):
    """The run was cancelled. The same command resumes it."""

    exit_code = 130


class PredictionInterrupt(KeyboardInterrupt):
    """Ctrl-C stopped a prediction. `rows` holds those that were finished by then."""

    def __init__(self, rows: Any) -> None:
        super().__init__("The finished rows are in this exception's attribute `rows`.")
        self.rows = rows


class MismatchError(RunError):
    """An estimate disagrees with its exact value."""

    exit_code = 3


class MismatchWarning(UserWarning):
    """An estimate disagrees with its exact value. In Python the rows are still returned."""
