"""Commands that print a circuit or an example job."""

from typing import Any

import click

from dmg_dist.cli.options import format_option, job_argument, key_options
from dmg_dist.job import load_job
from dmg_dist.job.circuit import job_circuit
from dmg_dist.job.examples import example_text, example_titles
from dmg_dist.job.keys import ENSEMBLE_KEYS


@click.command()
@job_argument
@key_options((*ENSEMBLE_KEYS, "t", "tau", "seed"))
@click.option(
    "--matchgates",
    type=click.Choice(["haar", "clifford"], case_sensitive=False),
    help="Default: clifford for stim, haar for qasm.",
)
@format_option("stim", "qasm")
def circuit(job: str | None, format: str, matchgates: str | None, **keys: Any) -> None:
    """Print one circuit in nearest-neighbour gates. Its first line records the seed.

    \b
    Examples:
      dmg circuit -n 8 -t 4 --seed 1 > circuit.stim
      dmg circuit --protocol localized -n 8 -t 16 --theta 0.3 --format qasm
    """
    click.echo(job_circuit(load_job(job, keys), format, matchgates).rstrip("\n"))


@click.command()
@click.argument(
    "name",
    required=False,
    shell_complete=lambda _, __, begun: [n for n in example_titles() if n.startswith(begun)],
)
def examples(name: str | None) -> None:
    """List the jobs that come with dmg, or print the one called NAME.

    \b
    Example:
      dmg examples quickstart > job.toml
    """
    if name:
        click.echo(example_text(name), nl=False)
    else:
        titles = example_titles()
        width = max(map(len, titles)) + 2
        click.echo("\n".join(name.ljust(width) + title for name, title in titles.items()))
