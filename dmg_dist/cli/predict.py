"""`dmg predict`."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import click

from dmg_dist.cli.options import (
    CLUSTER_OPTIONS,
    cluster_options,
    ending_signals,
    job_argument,
    key_options,
    output_options,
    print_rows,
)
from dmg_dist.cli.pictures import axis_options
from dmg_dist.errors import InputError, PredictionInterrupt, RunInterruptedError
from dmg_dist.job import Job, load_job
from dmg_dist.job.keys import KEYS, SAMPLING_KEYS
from dmg_dist.records.columns import table_of
from dmg_dist.records.row import Row

if TYPE_CHECKING:
    from dmg_dist.predicting.plan import PredictionPlan


@click.command()
@job_argument
@key_options(name for name in KEYS if name not in SAMPLING_KEYS)
@click.option("--plot", type=click.Path(), help="Also draw the rows: a .png, .svg or .pdf file.")
@axis_options
@click.option("--exact", is_flag=True, help="Use no approximate solver, even if it is far quicker.")
@click.option("--store", type=click.Path(), help="Keep the rows in this folder or s3:// address.")
@cluster_options
@click.option("--dry-run", is_flag=True, help="Show solvers, memory and time; compute nothing.")
@click.option("-q", "--quiet", is_flag=True, help="Show no progress, only warnings and results.")
@output_options
def predict(
    job: str | None,
    plot: str | None,
    x: str | None,
    y: str | None,
    exact: bool,
    store: str | None,
    dry_run: bool,
    quiet: bool,
    format: str,
    fields: str | None,
    **keys: Any,
) -> None:
    """Answer the job in the TOML file JOB, or in the flags, from theory alone.

    A long job says how long it will take, and Ctrl-C prints the rows that are finished.
    With --store they are kept, and the same command resumes.

    \b
    Examples:
      dmg predict -n 1000 --tau 0:2:0.25
      dmg predict --quantity state -k 4 -n 16 -t 0:16:4
      dmg predict --quantity design_time -n 16,64 --epsilon 0.01
      dmg predict -n 64 -k 3 --tau 0:1:0.5 --dry-run
    """
    from dmg_dist.api.predictions import prepared, rows_of_run

    place = {name: keys.pop(name) for name in CLUSTER_OPTIONS}
    loaded = load_job(job, keys)
    run = prepared(loaded, exact=exact, store=store, **place)
    if dry_run:
        _print_forecast(loaded, run.plan, format, fields)
        return
    if plot:
        from dmg_dist.api.pictures import figure_of
        from dmg_dist.views.plot import check_axes, check_picture_path, save

        check_picture_path(plot)
        check_axes(x, y)
    elif x or y:
        raise InputError("x, y: they choose the axes of a figure. Add --plot FILE.")
    try:
        with _interrupted_by_signals():
            rows = rows_of_run(run, progress=not quiet)
    except PredictionInterrupt as interrupt:
        _print_unsaved(interrupt.rows, format, fields)
        raise RunInterruptedError("Cancelled. These are the rows that were finished.") from None
    _print_unsaved(rows, format, fields)
    if plot:
        save(figure_of(rows, loaded, x=x, y=y), plot)


def _print_unsaved(rows: list[Row], format: str, fields: str | None) -> None:
    """Print rows that no store holds, so that a misspelt field must not lose them."""
    try:
        print_rows(rows, format, fields)
    except InputError:
        print_rows(rows, format)
        raise


@contextmanager
def _interrupted_by_signals() -> Iterator[None]:
    """Let SIGTERM and a hang-up do what Ctrl-C does."""
    previous = {each: signal.signal(each, signal.default_int_handler) for each in ending_signals()}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def _print_forecast(job: Job, plan: "PredictionPlan", format: str, fields: str | None) -> None:
    from dmg_dist.job.circuit_summary import summaries_text
    from dmg_dist.views.forecast import prediction_forecast_text

    parts = [part.forecast for part in plan.parts]
    if format == "table" and parts and not fields:
        table = prediction_forecast_text(parts, plan.seconds, plan.workers)
        click.echo("\n\n".join(filter(None, [summaries_text(job), table])))
    else:
        print_rows(table_of(parts), format, fields)
