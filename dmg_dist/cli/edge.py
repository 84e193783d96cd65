"""The edge of the command line, where every failure becomes a short message and an exit code."""

import contextlib
import errno
import logging
import os
import sys
import tempfile
import traceback
from typing import Any, NoReturn

import click

from dmg_dist.errors import DmgError, RunInterruptedError
from dmg_dist.version import __version__

# What a shell reports for a program that a closed pipe has ended: 128 + SIGPIPE.
_CLOSED_PIPE = 141
_LONGEST_MESSAGE = 300
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class GuardedGroup(click.Group):
    """A group of commands that never ends in a traceback."""

    def make_context(self, *arguments: Any, **options: Any) -> click.Context:
        """Read the command line. --help and --version print here, which can fail too."""
        try:
            return super().make_context(*arguments, **options)
        except OSError as error:
            _fail(error)

    def invoke(self, ctx: click.Context) -> Any:
        """Run a command, and end with a message in place of any traceback."""
        try:
            _print_any_text()
            return super().invoke(ctx)
        except (click.ClickException, click.exceptions.Exit, click.Abort):
            raise
        except KeyboardInterrupt:
            ctx.exit(RunInterruptedError.exit_code)
        except Exception as error:
            if ctx.meta.get("dmg.debug"):
                traceback.print_exception(error)
            _fail(error)


def _remember_debug(ctx: click.Context, option: click.Parameter, given: bool) -> None:
    ctx.meta["dmg.debug"] = given or ctx.meta.get("dmg.debug")


debug_option = click.option(
    "--debug",
    is_flag=True,
    expose_value=False,
    callback=_remember_debug,
    help="Show the traceback of an error.",
)


class StderrLog(logging.Handler):
    """Prints the log as plain lines."""

    def emit(self, record: logging.LogRecord) -> None:
        """Print one line. A closed terminal must not stop a run from saving its work."""
        _say(("Warning: " if record.levelno >= logging.WARNING else "") + record.getMessage())


def _print_any_text() -> None:
    """Escape what the locale cannot encode, such as a file name, instead of failing on it."""
    if reconfigure := getattr(sys.stdout, "reconfigure", None):
        reconfigure(errors="backslashreplace")


def _fail(error: Exception) -> NoReturn:
    code = error.exit_code if isinstance(error, DmgError) else 1
    if isinstance(error, BrokenPipeError) and _writes_output(error):
        # The reader, such as `head`, has seen enough. That needs no message.
        code = _CLOSED_PIPE
    else:
        _say(_message(error))
    for stream in (sys.stdout, sys.stderr):
        _drop_what_cannot_be_written(stream)
    raise click.exceptions.Exit(code)


def _message(error: Exception) -> str:
    if isinstance(error, RunInterruptedError):
        return str(error)
    if isinstance(error, DmgError):
        return f"Error: {error}"
    if isinstance(error, OSError) and _writes_output(error):
        fix = "Free some space, or send it" if error.errno in _NO_ROOM else "Send it"
        return (
            f"Error: cannot write the output: {error.strerror}. {fix} elsewhere. Stores are kept."
        )
    if isinstance(error, MemoryError):
        return "Error: out of memory. Ask for a smaller n, or close other programs."
    if isinstance(error, FileNotFoundError) and not _has_working_folder():
        return "Error: the current folder has been removed. Change to another one."
    cause = " ".join(f"{type(error).__name__}: {error}".split())[:_LONGEST_MESSAGE]
    return f"Error: unexpected {cause}\n{_where_the_details_are(error)}"


def _writes_output(error: OSError) -> bool:
    """Say whether the error came from printing, and not from a file or a socket."""
    frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
    return any(frame.f_code is click.echo.__code__ for frame in frames)


def _has_working_folder() -> bool:
    try:
        return bool(os.getcwd())  # noqa: PTH109
    except OSError:
        return False


def _where_the_details_are(error: Exception) -> str:
    """Write the traceback to a file that only this user can read, and say where."""
    try:
        with tempfile.NamedTemporaryFile(
            "w", prefix="dmg-error-", suffix=".log", delete=False, errors="replace"
        ) as log:
            print(f"dmg-dist {__version__}, Python {sys.version}", file=log)
            traceback.print_exception(error, file=log)
    except OSError:
        return "Run the command again with --debug for the details."
    return f"The details are in {log.name}, and --debug shows them. Please report this."


def _say(line: str) -> None:
    # Looked up each time, since a progress bar replaces the stream.
    if sys.stderr is not None:
        with contextlib.suppress(OSError, ValueError):
            print(line, file=sys.stderr, flush=True)


def _drop_what_cannot_be_written(stream: Any) -> None:
    """Python flushes its streams at exit, and would report the same failure once more."""
    try:
        stream.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    except (AttributeError, ValueError):
        return
