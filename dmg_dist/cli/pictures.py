"""Commands that write figures and pages."""

from typing import Any

import click

from dmg_dist.cli.options import filter_options


@click.command()
@click.argument("source", type=click.Path())
@click.option("-o", "--output", required=True, type=click.Path(), help="A .png, .svg or .pdf file.")
@filter_options
def plot(source: str, output: str, **filters: Any) -> None:
    """Draw SOURCE: the results in a store, or the predictions for a .toml job.

    \b
    Examples:
      dmg plot run.zarr -k 3 -o run.png
      dmg plot jobs/design-times.toml -o times.pdf
    """
    from dmg_dist.api import pictures

    pictures.plot(source, output, **filters)


@click.command()
@click.argument("sources", nargs=-1, required=True, type=click.Path())
@click.option("-o", "--output", required=True, type=click.Path(), help="The .html file to write.")
def report(sources: tuple[str, ...], output: str) -> None:
    """Write a page with the job, provenance, figures, diagnostics and rows of each of SOURCES:
    stores, or .toml jobs to predict.

    \b
    Example:
      dmg report run.zarr four.zarr -o report.html
    """
    from dmg_dist.api import pictures

    pictures.report(sources, output)
