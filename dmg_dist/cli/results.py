"""Commands that read results."""

import logging
from typing import Any

import click

from dmg_dist.cli.options import filter_options, output_options, print_rows, store_argument
from dmg_dist.inputs.values import parse_fraction
from dmg_dist.job.filters import row_filter


@click.command()
@store_argument
@filter_options
@click.option("--running", is_flag=True, help="Show each estimate against its sample count.")
@output_options
def query(store: str, running: bool, format: str, fields: str | None, **filters: Any) -> None:
    """Print the rows of STORE, also while its job runs. Job keys filter them.

    In a table, 4.048(31) means 4.048 +- 0.031, and "exact" is the exact excess. CSV and JSON hold
    every field, with intervals and diagnostics.

    \b
    Examples:
      dmg query run.zarr -n 32 -k 3
      dmg query run.zarr --status ok --format csv
      dmg query run.zarr --fields n,t,excess_low,excess_high,samples_needed
    """
    from dmg_dist.results.reading import read_rows
    from dmg_dist.store.root import Store
    from dmg_dist.views.status import mismatch_alarm

    wanted, opened = row_filter(filters), Store.existing(store)
    if running:
        from dmg_dist.results.history import running_rows

        rows = running_rows(opened, wanted)
    else:
        rows = list(filter(wanted, read_rows(opened)))
    print_rows(rows, format, fields)
    if alarm := mismatch_alarm(rows):
        logging.getLogger("dmg_dist").warning("%s", alarm)


@click.command()
@store_argument
@click.option("--epsilon", default="0.01", metavar="FRACTION", help="Threshold. Default: 0.01.")
@filter_options
@output_options
def fit(store: str, epsilon: str, format: str, fields: str | None, **filters: Any) -> None:
    """Has the ensemble converged? From the rows of STORE, fit the decay rate of the excess, the
    depth at which it falls below epsilon, and the exponent z in t/n^z. STORE may also be a .toml
    job, whose predictions are then fitted.

    \b
    Examples:
      dmg fit run.zarr -k 2 --epsilon 0.05
      dmg fit jobs/two-copy-potentials.toml
    """
    from dmg_dist.api.sources import fitted

    threshold = parse_fraction(epsilon, "epsilon")
    print_rows(fitted(store, row_filter(filters), threshold), format, fields)
