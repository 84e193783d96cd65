"""Commands that write figures and pages."""

from typing import Any

import click

from dmg_dist.cli.options import filter_options


def axis_options(command: Any) -> Any:
    """Add --x and --y, for a command that draws rows."""
    x = click.option("--x", metavar="KEY", help="The plot's x axis. Default: the swept key.")
    y = click.option("--y", metavar="KEY", help="A second key, for a colour map; or velocity.")
    return x(y(command))


@click.command()
@click.argument("source", type=click.Path())
@click.option("-o", "--output", required=True, type=click.Path(), help="A .png, .svg or .pdf file.")
@axis_options
@click.option("--collapse", is_flag=True, help="Draw the excess against t/n^z, with z fitted.")
@filter_options
def plot(source: str, output: str, **options: Any) -> None:
    """Draw SOURCE: the results in a store, or the predictions for a .toml job.

    \b
    Examples:
      dmg plot run.zarr -k 3 -o run.png
      dmg plot run.zarr --x theta --y t -o map.png
      dmg plot run.zarr --collapse -o collapse.png
      dmg plot jobs/design-times.toml -o times.pdf
    """
    from dmg_dist.api import pictures

    pictures.plot(source, output, **options)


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
