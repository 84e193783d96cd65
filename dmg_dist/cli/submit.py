"""`dmg submit`."""

import logging
import signal
import textwrap
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import click

from dmg_dist.cli import detach as detaching
from dmg_dist.cli.options import (
    CLUSTER_OPTIONS,
    cluster_options,
    ending_signals,
    job_argument,
    key_options,
    output_options,
    print_rows,
)
from dmg_dist.errors import InputError, MismatchError
from dmg_dist.job import Job, load_job
from dmg_dist.job.keys import KEYS
from dmg_dist.job.order import in_job_order

if TYPE_CHECKING:
    from dmg_dist.clusters import Cluster

log = logging.getLogger("dmg_dist")


@click.command()
@job_argument
@click.option("--store", type=click.Path(), help="Folder or s3:// address of the results.")
@key_options(name for name in KEYS if name not in ("epsilon", "criterion", "levels"))
@cluster_options
@click.option("--detach", is_flag=True, help="Return at once, and run on without the terminal.")
@click.option(
    "--dry-run", is_flag=True, help="Show methods, batches, memory and time; run nothing."
)
@click.option("-q", "--quiet", is_flag=True, help="Show no progress, only warnings and results.")
@output_options
def submit(
    job: str | None,
    store: str | None,
    detach: bool,
    dry_run: bool,
    quiet: bool,
    format: str,
    fields: str | None,
    **keys: Any,
) -> None:
    """Sample the job in the TOML file JOB, or in the flags, which override the file.

    Run again on the same store, it resumes, or adds only the sizes, depths and samples that are
    missing. With no limit given, points stop at --rel-error 0.05.

    \b
    Examples:
      dmg submit jobs/quickstart.toml --store quickstart.zarr
      dmg submit -n 16,32 -k 2,3 --tau 0:1:0.25 --samples 1e5 --store run.zarr
      dmg submit --quantity state -k 4 -n 12 -t 0:12:2 --time-limit 1m \\
          --store four.zarr --detach
    """
    from dmg_dist.clusters import choose_cluster

    place = {name: keys.pop(name) for name in CLUSTER_OPTIONS}
    loaded, cluster = load_job(job, keys), choose_cluster(**place)
    if quiet:
        log.setLevel(logging.WARNING)
    if dry_run:
        _print_forecast(loaded, cluster, format, fields)
    elif store is None:
        raise InputError("store: missing. Give --store, such as results.zarr.")
    elif detach and not detaching.is_detached():
        detaching.start(click.get_current_context(), store)
    else:
        _run(loaded, store, cluster, quiet, format, fields)


def _run(
    job: Job, store: str, cluster: "Cluster", quiet: bool, format: str, fields: str | None
) -> None:
    from dmg_dist.runtime.submit import Submission
    from dmg_dist.views.progress import live_progress
    from dmg_dist.views.status import advice, mismatch_alarm

    submission = Submission(job, store, cluster)
    shown = not quiet and not detaching.is_detached()
    with _stop_on_signals(submission.stop), live_progress(enabled=shown) as show:
        rows = submission.run(show, detaching.release_parent)
    print_rows(in_job_order(rows, job) if format == "table" else rows, format, fields)
    for line in advice(rows):
        log.info("%s", textwrap.fill(line, 80, subsequent_indent="  "))
    if alarm := mismatch_alarm(rows):
        raise MismatchError(alarm)


def _print_forecast(job: Job, cluster: "Cluster", format: str, fields: str | None) -> None:
    from dmg_dist.job.circuit_summary import summaries_text
    from dmg_dist.planning.forecast import forecast
    from dmg_dist.records.record import flatten
    from dmg_dist.views.forecast import forecast_text

    expected = forecast(job, cluster)
    for warning in expected.warnings:
        log.warning("%s", warning)
    if format == "table" and not fields:
        click.echo("\n\n".join(filter(None, [summaries_text(job), forecast_text(expected)])))
    else:
        print_rows([flatten(stream) for stream in expected.streams], format, fields)


@contextmanager
def _stop_on_signals(stop: threading.Event) -> Iterator[None]:
    """Turn Ctrl-C, SIGTERM and a hang-up (unless under nohup) into a clean stop."""

    def request_stop(*details: Any) -> None:
        # From a thread: the interrupted code may hold the event's lock.
        threading.Thread(target=stop.set).start()

    previous = {number: signal.signal(number, request_stop) for number in ending_signals()}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
