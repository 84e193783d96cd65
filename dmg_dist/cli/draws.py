"""`dmg draws`."""

from typing import Any

import click

from dmg_dist.cli.options import format_option, key_options, terminal_width
from dmg_dist.job.keys import KEYS


@click.command()
@click.argument("source", required=False, type=click.Path())
@key_options(name for name in KEYS if name != "rel_error")
@click.option("--plot", type=click.Path(), help="Also draw histograms: a .png, .svg or .pdf file.")
@format_option("table", "csv", "json")
def draws(source: str | None, plot: str | None, format: str, **keys: Any) -> None:
    """Make the single draws behind an estimate again from their seed.

    SOURCE is a store, whose points the flags filter and whose summaries check the draws, or a
    .toml job. The flags alone may be the job too. The table describes each distribution, and CSV
    and JSON list every draw. --samples says how many are wanted (default: 10,000 draws), and
    --time-limit how long they may take (default: 2m).

    \b
    Examples:
      dmg draws run.zarr -n 16 -t 8 --format csv
      dmg draws --quantity purity -n 8 -t 2,8 --seed 1 --plot purity.png
    """
    from dmg_dist.api.draws import point_draws
    from dmg_dist.views.draws import draws_summary, draws_text

    if plot:
        from dmg_dist.views.plot import check_picture_path, draw_histograms, save

        check_picture_path(plot)
    points = point_draws(source, {name: v for name, v in keys.items() if v is not None})
    if format == "table":
        click.echo(draws_summary(points, terminal_width()))
    else:
        for piece in draws_text(points, format):
            click.echo(piece, nl=False)
    if plot:
        save(draw_histograms(points), plot)
