"""Commands that look after a store and its run."""

import json
import logging
import sys
import time

import click

from dmg_dist.cli.options import (
    format_option,
    output_options,
    print_rows,
    store_argument,
    terminal_width,
)
from dmg_dist.errors import MismatchError, StoreError

log = logging.getLogger("dmg_dist")

_WATCH_SECONDS = 2.0


@click.command()
@store_argument
@click.option("--watch", is_flag=True, help="Keep showing it until the run ends.")
@format_option("table", "json")
def status(store: str, watch: bool, format: str) -> None:
    """Say whether the run on STORE is running, suspended, finished, cancelled, failed or dead.

    \b
    Examples:
      dmg status run.zarr --watch
      dmg status run.zarr --format json
    """
    from dmg_dist.results.reading import run_status
    from dmg_dist.store.retries import RUN_SECONDS, StoreOutageError
    from dmg_dist.store.root import Store
    from dmg_dist.views.status import status_text

    last_read = None
    while True:
        try:
            found, last_read = run_status(Store.existing(store)), time.monotonic()
        except StoreOutageError as outage:
            if last_read is None or time.monotonic() - last_read > RUN_SECONDS:
                raise
            log.warning("The store is unavailable (%s). Still watching.", outage.cause)
            continue
        if watch and format == "table" and sys.stdout.isatty():
            click.clear()
        as_json = format == "json"
        click.echo(json.dumps(found.columns()) if as_json else status_text(found, terminal_width()))
        if not watch or not found.state.is_live:
            return
        time.sleep(_WATCH_SECONDS)


@click.command()
@store_argument
def cancel(store: str) -> None:
    """Stop the run on STORE, from any host that sees it, and wait until it has stopped.

    A run that was suspended on this machine, as by Ctrl-Z, is woken so that it can stop.

    \b
    Example:
      dmg cancel run.zarr
    """
    from dmg_dist.store.cancel import cancel_run
    from dmg_dist.store.root import Store

    stopped = cancel_run(Store.existing(store))
    log.info("Stopped. The same submit command resumes." if stopped else "Nothing is running.")


@click.command()
@click.argument("stores", nargs=-1, required=True, type=click.Path())
@click.option("--store", required=True, type=click.Path(), help="The store to create or add to.")
@output_options
def merge(stores: tuple[str, ...], store: str, format: str, fields: str | None) -> None:
    """Pool STORES. Runs with different seeds add up; draws that they share count once.

    \b
    Example:
      dmg merge laptop.zarr cluster.zarr --store pooled.zarr
    """
    from dmg_dist.results.merge import merge_stores
    from dmg_dist.views.status import mismatch_alarm

    rows = merge_stores(stores, store)
    print_rows(rows, format, fields)
    if alarm := mismatch_alarm(rows):
        raise MismatchError(alarm)


@click.command()
@store_argument
def verify(store: str) -> None:
    """Check STORE for damage, and exit with 1 if there is any. It changes nothing.

    \b
    Example:
      dmg verify run.zarr
    """
    from dmg_dist.results.verify import find_damage
    from dmg_dist.store.root import Store

    faults = find_damage(Store.existing(store))
    click.echo("\n".join(faults) or "The store is intact.")
    if faults:
        raise StoreError("The store is damaged. Submit its job again to recompute what is lost.")
