"""The `dmg` command. Each subcommand imports what it needs when it runs, so help is quick."""

import logging

import click

from dmg_dist.cli.catalogue import Commands
from dmg_dist.cli.edge import StderrLog, debug_option
from dmg_dist.platform_check import require_posix
from dmg_dist.version import __version__


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="dmg")
@debug_option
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
    require_posix()
    log = logging.getLogger("dmg_dist")
    log.handlers, log.propagate = [StderrLog()], False
    log.setLevel(logging.INFO)
    # Dask prints a traceback for a lost scheduler, which the run reports in its own words.
    for name in ("distributed.client", "distributed.batched"):
        logging.getLogger(name).disabled = True
