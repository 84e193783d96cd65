"""What the page says about one store, or one prediction."""

import time
from collections.abc import Iterator, Mapping, Sequence

from matplotlib.figure import Figure

from dmg_dist.job import Job
from dmg_dist.records.overview import StoreOverview
from dmg_dist.records.row import Row
from dmg_dist.records.run import RunStatus
from dmg_dist.views import plot
from dmg_dist.views.html_tables import heading, html_tables
from dmg_dist.views.markup import Html, Section, facts, folded, image, joined, table, text
from dmg_dist.views.status import advice, mismatch_alarm, verdicts
from dmg_dist.views.tables import HEADING_FIELDS, blocks, plain_columns
from dmg_dist.views.wording import caption, shown

_MOST_FIGURES = 60
_LONGEST_LIST = 24
_DIAGNOSTICS = (
    *(
        "n",
        "cut",
        "subsystem",
        "t",
        "samples",
        "precision",
        "effective_samples",
        "skewness",
        "tail_index",
    ),
    *("parts_p", "samples_needed", "status"),
)


def store_section(title: str, store: StoreOverview, guides: Sequence[Row]) -> Section:
    """Return the figures, diagnostics, fits, provenance and rows of a store."""
    rows = store.rows
    alarm = mismatch_alarm(rows)
    fits = [
        row for row in store.fits if any(row.get(x) is not None for x in ("rate", "z", "velocity"))
    ]
    running = plot.families(store.running)[:_MOST_FIGURES]
    histories = (_image(plot.draw_running(group), group) for group in running)
    diagnostics = (
        joined(heading(group), table(group, plain_columns(group, _DIAGNOSTICS)))
        for group in blocks(rows)
    )
    body = joined(
        [text("p", alarm, "alarm")] if alarm else [],
        _figures(rows, guides),
        text("h3", "Has the sampling converged?"),
        text("p", f"Rows: {verdicts(store.status) or 'none'}."),
        (text("p", line) for line in advice(rows)),
        folded("Diagnostics of each point", joined(diagnostics)),
        folded("Running estimates", joined(histories)),
        text("h3", "Has the ensemble converged?"),
        html_tables(fits) or text("p", "There are too few resolved depths for a fit."),
        text("h3", "Job and provenance"),
        _provenance(store.status),
        (joined(map(_keys, job.sweeps), _keys(job.versions)) for job in store.jobs),
        folded(f"Table of all {len(rows):,} rows", html_tables(rows)),
    )
    return Section(title, body)


def prediction_section(title: str, job: Job, rows: Sequence[Row], guides: Sequence[Row]) -> Section:
    """Return the figures, keys and rows of a job that theory has answered."""
    body = joined(
        _figures(rows, guides),
        text("h3", "Job"),
        text("p", "Nothing was sampled. A value is exact unless its status says otherwise."),
        map(_keys, job.to_json()),
        folded(f"Table of all {len(rows):,} rows", html_tables(rows)),
    )
    return Section(title, body)


def _figures(rows: Sequence[Row], guides: Sequence[Row]) -> Iterator[Html]:
    groups = plot.families(rows)
    for group in groups[:_MOST_FIGURES]:
        yield _image(plot.draw(group, guides), group)
    if len(groups) > _MOST_FIGURES:
        yield text("p", f"{len(groups) - _MOST_FIGURES} more figures: see dmg plot with filters.")


def _image(figure: Figure, rows: Sequence[Row]) -> Html:
    description = caption(rows[0], HEADING_FIELDS)
    return image(plot.picture(figure, "png"), description, double=len(figure.axes) > 1)


def _provenance(status: RunStatus) -> Html:
    moment = time.gmtime(status.started)
    started = time.strftime("%Y-%m-%d %H:%M UTC", moment) if status.started else None
    return facts(
        {
            "store": status.store,
            "seed": ", ".join(map(str, status.seeds)),
            "latest run": ", ".join(filter(None, [status.state, started, status.message])),
        }
    )


def _keys(keys: Mapping[str, object]) -> Html:
    """Return a paragraph of keys and their values, with long lists cut short."""

    def written(value: object) -> str:
        if isinstance(value, list) and len(value) > _LONGEST_LIST:
            return f"{shown(value[0])}, {shown(value[1])}, ..., {shown(value[-1])}"
        return ", ".join(map(shown, value)) if isinstance(value, list) else shown(value)

    return text("p", ";  ".join(f"{name} = {written(value)}" for name, value in keys.items()))
