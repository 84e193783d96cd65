"""Compute every job in jobs/, and write its picture and one report.

Run again, it goes on where it stopped: stores resume, and predictions are kept as JSON.
"""

import json
import time
from pathlib import Path
from typing import Any

import click

import dmg_dist
from dmg_dist.api.pictures import figure_of, section_of
from dmg_dist.api.predictions import predicted_rows
from dmg_dist.job import Job, load_job
from dmg_dist.job.case import digest_of
from dmg_dist.job.examples import example_titles
from dmg_dist.records.row import Row
from dmg_dist.store.root import Store
from dmg_dist.views import plot, report
from dmg_dist.views.files import write_output

JOBS = Path(__file__).parents[1] / "jobs"
# The figures in the order of the report, each with the keys that --quick changes.
FIGURES: dict[str, dict[str, Any]] = {
    "bridge-distribution": {},
    "two-copy-potentials": {},
    "unitary-three-copies": {"n": [16, 32, 64]},
    "state-three-copies": {},
    "gaps": {},
    "localized": {"n": [16, 24, 32], "samples": 2e5},
    "probabilistic": {"samples": 500},
    "state-four-copies": {"n": [8, 12], "samples": 5e4},
    "state-four-copies-exact": {"n": [8, 16, 24, 32]},
    "unitary-four-copies": {"n": [8, 12]},
    "design-times": {"n": [8, 16, 32, 64, 128, 256]},
    "continuum-law": {"n": [8, 16, 32]},
    "lattices": {"samples": 3e4},
    "dopant-count": {"n": 36},
    "density-depths": {"n": 20},
    "filling-depths": {},
    "magic-inputs": {},
    "page-curves": {"samples": 400},
    "front-velocity": {},
    "shadow-bias": {"samples": 5000},
}


@click.command(help=__doc__)
@click.argument("names", nargs=-1, type=click.Choice(list(FIGURES)))
@click.option("--quick", is_flag=True, help="Use smaller sizes and fewer samples.")
@click.option("--folder", type=click.Path(path_type=Path), help="Default: under results/.")
def main(names: tuple[str, ...], quick: bool, folder: Path | None) -> None:
    folder = folder or Path("results") / ("figures-quick" if quick else "figures")
    folder.mkdir(parents=True, exist_ok=True)
    sections = []
    for name in names or FIGURES:
        started = time.monotonic()
        sections.append(_figure(name, FIGURES[name] if quick else {}, folder))
        click.echo(f"{folder / name}.png  ({time.monotonic() - started:.0f} s)")
    report.write_page(sections, folder / "report.html")
    click.echo(folder / "report.html")


def _figure(name: str, overrides: dict[str, Any], folder: Path) -> report.Section:
    file, title = JOBS / f"{name}.toml", example_titles()[name]
    job = load_job(file, overrides)
    # Only the jobs that sample have a seed.
    if job.seed is None:
        rows = _predicted(job, folder / f"{name}.json")
        plot.save(figure_of(rows, job), folder / f"{name}.png")
        return section_of(title, job, rows)
    store = folder / f"{name}.zarr"
    dmg_dist.submit(file, store=store, **overrides)
    dmg_dist.plot(store, folder / f"{name}.png", y="velocity" if name == "front-velocity" else None)
    return section_of(title, Store.existing(store))


def _predicted(job: Job, kept: Path) -> list[Row]:
    identity = digest_of([job.to_json(), dmg_dist.__version__])
    saved = json.loads(kept.read_text()) if kept.exists() else {}
    if saved.get("job") != identity:
        saved = {"job": identity, "rows": predicted_rows(job, progress=False)}
        write_output(kept, json.dumps(saved).encode())
    return list(saved["rows"])


if __name__ == "__main__":
    main()
