"""Commands that print a circuit, its summary or an example job."""

from typing import Any

import click

from dmg_dist.cli.options import format_option, job_argument, key_options
from dmg_dist.errors import InputError
from dmg_dist.job import load_job
from dmg_dist.job.circuit import job_circuit
from dmg_dist.job.examples import example_text, example_titles
from dmg_dist.job.keys import ENSEMBLE_KEYS

device_option = click.option(
    "--device", is_flag=True, help="Use few two-qubit gates and layers, and report how many."
)


@click.command()
@job_argument
@key_options((*ENSEMBLE_KEYS, "t", "tau", "seed"))
@click.option(
    "--matchgates",
    type=click.Choice(["haar", "clifford"], case_sensitive=False),
    help="Default: clifford for stim, otherwise haar.",
)
@device_option
@click.option("--measure", is_flag=True, help="End by measuring each qubit j into bit j.")
@format_option("stim", "qasm", "qasm3", "braket")
def circuit(
    job: str | None, format: str, matchgates: str | None, device: bool, measure: bool, **keys: Any
) -> None:
    """Print one circuit in nearest-neighbour gates. Its first line records the seed.

    \b
    Examples:
      dmg circuit -n 8 -t 4 --seed 1 > circuit.stim
      dmg circuit --protocol localized -n 8 -t 16 --theta 0.3 --format qasm
      dmg circuit -n 12 -t 2 --device --measure --format qasm3
    """
    from dmg_dist.circuits.export import header_of

    text = job_circuit(load_job(job, keys), format, matchgates, device=device, measure=measure)
    click.echo(text.rstrip("\n"))
    if device:
        size = "{two_qubit_gates} two-qubit gates in {two_qubit_depth} layers; "
        size += "{gates} gates in {depth} layers in all."
        click.echo(size.format_map(header_of(text)), err=True)


@click.command()
@job_argument
@key_options(ENSEMBLE_KEYS)
def describe(job: str | None, **keys: Any) -> None:
    """Summarise your own circuit: its gates, what it conserves, and the methods that take it.

    \b
    Example:
      dmg describe --circuit "[{rotation = 'X0X1', angle = 'uniform'}]"
    """
    from dmg_dist.job.circuit_summary import NO_CIRCUIT, summaries_text

    if (job is None and not keys["circuit"]) or not (text := summaries_text(load_job(job, keys))):
        raise InputError(NO_CIRCUIT)
    click.echo(text)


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
