"""Running a command on in the background, apart from the terminal."""

import logging
import os
import shlex
import subprocess
import sys

import click

_DETACHED_VARIABLE = "DMG_DETACHED"
_CLAIMED = b"claimed\n"


def is_detached() -> bool:
    """Say whether this process is the background copy of a command."""
    return _DETACHED_VARIABLE in os.environ


def start(context: click.Context, store: str) -> None:
    """Run this command again in its own session, and return once it holds the store.

    Until then it shares our stderr, so a refusal reads as it would without --detach.
    """
    child = subprocess.Popen(
        [sys.executable, "-P", "-m", "dmg_dist", context.info_name or "", *_arguments(context)],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        env={**os.environ, _DETACHED_VARIABLE: "1", "PYTHONPATH": os.pathsep.join(sys.path)},
        start_new_session=True,
    )
    assert child.stdout is not None
    if child.stdout.readline() != _CLAIMED:
        context.exit(child.wait() or 1)
    logging.getLogger("dmg_dist").info(
        "Running as process %d. Follow it with: dmg status %s --watch",
        child.pid,
        shlex.quote(store),
    )


def release_parent() -> None:
    """Tell the waiting parent that the store is claimed, and stop using its terminal."""
    if is_detached():
        parent, nowhere = os.dup(1), os.open(os.devnull, os.O_WRONLY)
        os.dup2(nowhere, 1)
        os.dup2(nowhere, 2)
        os.write(parent, _CLAIMED)
        os.close(parent)


def _arguments(context: click.Context) -> list[str]:
    """Return the command line that gives this context again."""
    options, positional = [], []
    for parameter in context.command.params:
        value = context.params.get(parameter.name or "")
        if value is None:
            continue
        if isinstance(parameter, click.Argument):
            positional.append(value)
            continue
        for each in value if isinstance(value, tuple) else [value]:
            if isinstance(each, bool):
                options += parameter.opts[-1:] if each else parameter.secondary_opts
            else:
                options.append(f"{parameter.opts[-1]}={each}")
    return [*options, "--", *positional]
