"""The list of commands. Each is imported when it is used, since its job keys load numpy."""

from collections.abc import Iterator, Mapping
from importlib import import_module
from typing import Any

import click

from dmg_dist.cli.edge import GuardedGroup, debug_option

# Each command's module in this package, and its line in `dmg --help`.
_COMMANDS = {
    "submit": ("submit", "Run, resume or extend a sampling job."),
    "status": ("upkeep", "Show the state, progress and log of a run."),
    "cancel": ("upkeep", "Stop a run, and keep its finished work."),
    "query": ("results", "Print a store's results."),
    "draws": ("draws", "Regenerate single draws, or their histogram."),
    "fit": ("results", "Fit decay rates and finite-size scaling."),
    "predict": ("predict", "Compute exact values, limits and bounds."),
    "place": ("place", "Propose the edges of a graph to dope."),
    "plot": ("pictures", "Draw a store, or a job's predictions."),
    "report": ("pictures", "Write one self-contained HTML page."),
    "merge": ("upkeep", "Pool the samples of several stores."),
    "verify": ("upkeep", "Check every batch and the aggregate."),
    "circuit": ("offline", "Write one random circuit of an ensemble."),
    "describe": ("offline", "Say what your own circuit holds and conserves."),
    "draw": ("shadows", "Write the circuits of a classical shadow."),
    "estimate": ("shadows", "Estimate observables from measured counts."),
    "examples": ("offline", "List the example jobs, or print one."),
}


class Commands(GuardedGroup):
    """The group of all commands. It takes --debug before or after a command's name."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.commands = _OnDemand()  # type: ignore[assignment]

    def list_commands(self, ctx: click.Context) -> list[str]:
        """Return the commands in the order of their list."""
        return list(_COMMANDS)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """Write a line of help for each command, without importing any."""
        with formatter.section("Commands"):
            formatter.write_dl([(name, line) for name, (_, line) in _COMMANDS.items()])


class _OnDemand(Mapping[str, click.Command]):
    """The commands by name."""

    def __getitem__(self, name: str) -> click.Command:
        module, line = _COMMANDS[name]
        command: click.Command = getattr(import_module(f"dmg_dist.cli.{module}"), name)
        if command.short_help is None:  # This is its first use.
            debug_option(command).short_help = line
        return command

    def __iter__(self) -> Iterator[str]:
        return iter(_COMMANDS)

    def __len__(self) -> int:
        return len(_COMMANDS)
