"""Options that several commands share, and the printing that goes with them."""

import shutil
import signal
import sys
from collections.abc import Callable, Iterable, Sequence
from typing import Any, cast

import click
from click.shell_completion import CompletionItem

from dmg_dist.cli.fields import field_names
from dmg_dist.job.keys import FILTER_KEYS, KEYS
from dmg_dist.job.lists import Repeated
from dmg_dist.records.row import Row

Decorator = Callable[[Any], Any]

job_argument = click.argument("job", required=False, type=click.Path())
store_argument = click.argument("store", type=click.Path())
CLUSTER_OPTIONS = ("workers", "scheduler", "cluster", "tls_ca", "tls_cert", "tls_key", "dashboard")


def cluster_options(command: Any) -> Any:
    """Add the options that say where the work runs."""
    options = [
        click.option(
            "--workers", type=int, help="Local worker processes. Default: all usable cores."
        ),
        click.option("--scheduler", metavar="ADDRESS", help="Use a running Dask scheduler."),
        click.option("--cluster", type=click.Path(), help="Start workers on Slurm or Kubernetes."),
        click.option(
            "--tls-ca", type=click.Path(), help="Authority's certificate, for a tls:// scheduler."
        ),
        click.option(
            "--tls-cert", type=click.Path(), help="Your certificate, for a tls:// scheduler."
        ),
        click.option(
            "--tls-key", type=click.Path(), help="Your private key, for a tls:// scheduler."
        ),
        click.option("--dashboard", metavar="[HOST:]PORT", help="Serve Dask's dashboard there."),
    ]
    for option in reversed(options):
        command = option(command)
    return command


def ending_signals() -> list[signal.Signals]:
    """Return the signals that end a run cleanly: Ctrl-C, SIGTERM, and a hang-up without nohup."""
    hang_up = [signal.SIGHUP] * (signal.getsignal(signal.SIGHUP) != signal.SIG_IGN)
    return [signal.SIGINT, signal.SIGTERM, *hang_up]


def key_options(names: Iterable[str], *, as_filters: bool = False) -> Decorator:
    """Add a flag for each job key. Values stay text, for the parser that files use too."""

    def decorate(command: Any) -> Any:
        for name in reversed(list(names)):
            command = _key_option(name, as_filters)(command)
        return command

    return decorate


filter_options = key_options(FILTER_KEYS, as_filters=True)


def format_option(*formats: str) -> Decorator:
    """Add --format, whose default is the first of these."""
    choice = click.Choice(formats, case_sensitive=False)
    return click.option("--format", type=choice, default=formats[0], show_default=True)


def output_options(command: Any) -> Any:
    """Add --format and --fields, for a command that prints rows."""
    fields = click.option("--fields", metavar="LIST", help="Show only these fields: n,t,excess.")
    return format_option("table", "csv", "json")(fields(command))


def terminal_width() -> int:
    """Return the width that tables may take: 80 columns unless stdout is a terminal."""
    return shutil.get_terminal_size().columns if sys.stdout.isatty() else 80


def print_rows(rows: Sequence[Row], format: str, fields: str | None = None) -> None:
    """Print rows to stdout. `fields` is a comma-separated choice of columns."""
    from dmg_dist.views.formats import as_csv, as_json
    from dmg_dist.views.tables import as_table

    names = field_names(fields, rows)
    if format == "table":
        click.echo(as_table(rows, terminal_width(), names))
    else:
        chosen = (
            [cast(Row, {name: row.get(name) for name in names}) for row in rows] if names else rows
        )
        click.echo(as_json(chosen) if format == "json" else as_csv(chosen))


def _switches(context: click.Context, option: click.Parameter, given: tuple[bool, ...]) -> object:
    return given if len(given) > 1 else next(iter(given), None)


def _kept_apart(context: click.Context, option: click.Parameter, given: tuple[str, ...]) -> object:
    return Repeated(given) if len(given) > 1 else next(iter(given), None)


def _key_option(name: str, as_filter: bool) -> Decorator:
    key, flag = (FILTER_KEYS if as_filter else KEYS)[name], f"--{name.replace('_', '-')}"
    text = f"Keep rows with this {name}." if as_filter else key.help
    if not key.metavar:
        both = f"{flag}/--no-{flag[2:]}"
        return click.option(both, name, multiple=True, callback=_switches, help=text)
    settings: dict[str, Any] = {"metavar": "LIST" if as_filter else key.metavar}
    if name == "subsystem" or (key.reads_file and (key.sweeps or as_filter)):
        settings |= {"multiple": True, "callback": _kept_apart}
    elif key.sweeps or settings["metavar"] == "LIST":
        settings |= {"multiple": True, "callback": lambda _, __, given: ",".join(given) or None}

    def complete(context: click.Context, option: click.Parameter, begun: str) -> list[Any]:
        names = [choice for choice in key.choices if choice.startswith(begun)]
        return names or [CompletionItem(begun, type="file")] * key.reads_file

    flags = [f"-{name}", flag] if len(name) == 1 else [flag]
    return click.option(*flags, name, help=text, shell_complete=complete, **settings)
