"""`dmg place`."""

from typing import Any

import click

from dmg_dist.cli.options import job_argument, key_options, output_options, print_rows
from dmg_dist.job.keys import ENSEMBLE_KEYS
from dmg_dist.records.columns import table_of

_UNUSED = ("bond", "patch", "circuit", "floquet")
_KEYS = [key for key in (*ENSEMBLE_KEYS, "k", "epsilon") if key not in _UNUSED]


@click.command()
@job_argument
@key_options(_KEYS)
@click.option("--plot", type=click.Path(), help="Also draw the graph: a .png, .svg or .pdf file.")
@output_options
def place(job: str | None, plot: str | None, format: str, fields: str | None, **keys: Any) -> None:
    """Choose the --doped edges of a --graph that relax fastest, and give the depth they need.

    The field `edges` is a value for --doped in other commands. `value` is the number of layers
    after which the unitary excess is at most --epsilon, and `even_value` that for evenly spaced
    dopants.

    \b
    Examples:
      dmg place --graph 6x8 --doped 3 --plot grid.png
      dmg place --graph ring -n 40 --doped 2 --epsilon 1e-4
    """
    from dmg_dist.api.placing import placement_of

    print_rows(table_of([placement_of(job, keys, plot)]), format, fields)
