"""Commands that need no store and no cluster."""

from typing import Any

import click

from dmg_dist.cli.options import (
    format_option,
    job_argument,
    key_options,
    output_options,
    print_rows,
)
from dmg_dist.job import load_job
from dmg_dist.job.circuit import job_circuit
from dmg_dist.job.examples import example_text, example_titles
from dmg_dist.job.keys import ENSEMBLE_KEYS, KEYS, SAMPLING_KEYS
from dmg_dist.records.columns import table_of


@click.command(short_help="Compute exact values, limits and bounds.")
@job_argument
@key_options(name for name in KEYS if name not in SAMPLING_KEYS)
@click.option("--plot", type=click.Path(), help="Also draw the rows: a .png, .svg or .pdf file.")
@output_options
def predict(
    job: str | None, plot: str | None, format: str, fields: str | None, **keys: Any
) -> None:
    """Answer the job in the TOML file JOB, or in the flags, from theory alone.

    \b
    Examples:
      dmg predict -n 1000 --tau 0:2:0.25
      dmg predict --quantity state -k 4 -n 16 -t 0:16:4
      dmg predict --quantity design_time -n 16,64 --epsilon 0.01
      dmg predict --quantity dopant --dopant ccz -n 16
    """
    from dmg_dist.theory.prediction import predict_job

    loaded = load_job(job, keys)
    if plot:
        from dmg_dist.views.plot import check_picture_path, draw, save

        check_picture_path(plot)
    rows = table_of(predict_job(loaded))
    print_rows(rows, format, fields)
    if plot:
        save(draw(rows), plot)


@click.command(short_help="Write one random circuit of an ensemble.")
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


@click.command(short_help="List the example jobs, or print one.")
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
