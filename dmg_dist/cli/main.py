"""The `dmg` command. Each subcommand imports what it needs when it runs, so help is instant."""

import logging
import sys
from typing import Any

import click

from dmg_dist.cli import offline, pictures, results, submit, upkeep
from dmg_dist.errors import DmgError, RunInterruptedError
from dmg_dist.version import __version__


class _Commands(click.Group):
    """The group of commands, which prints our errors as a message and an exit code."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except KeyboardInterrupt:
            ctx.exit(RunInterruptedError.exit_code)
        except DmgError as error:
            prefix = "" if isinstance(error, RunInterruptedError) else "Error: "
            click.echo(f"{prefix}{error}", err=True)
            ctx.exit(error.exit_code)


class _Stderr(logging.Handler):
    """Prints the log as plain lines."""

    def emit(self, record: logging.LogRecord) -> None:
        prefix = "Warning: " if record.levelno >= logging.WARNING else ""
        try:
            # Looked up each time, since a progress bar replaces the stream.
            print(prefix + record.getMessage(), file=sys.stderr, flush=True)
        except OSError:  # A closed terminal must not stop a run from saving its work.
            return


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="dmg")
def main() -> None:
    """How fast do doped matchgate circuits become unitary designs?

    \b
    Examples:
      dmg predict -n 64 --tau 0:2:0.25
      dmg submit -n 16,32 -k 2,3 --tau 0:1:0.25 --store run.zarr
      dmg plot run.zarr -o run.png

    \b
    Shell completion (bash; zsh and fish alike):
      eval "$(_DMG_COMPLETE=bash_source dmg)"
    """
    log = logging.getLogger("dmg_dist")
    log.handlers, log.propagate = [_Stderr()], False
    log.setLevel(logging.INFO)
    # Dask prints a traceback for a lost scheduler, which the run reports in its own words.
    logging.getLogger("distributed.client").disabled = True


for _command in (
    *(submit.submit, upkeep.status, upkeep.cancel, results.query, results.fit, offline.predict),
    *(
        pictures.plot,
        pictures.report,
        upkeep.merge,
        upkeep.verify,
        offline.circuit,
        offline.examples,
    ),
):
    main.add_command(_command)
