"""Rows as HTML tables, for the report and for notebooks."""

from collections.abc import Sequence

from dmg_dist.records.row import Row
from dmg_dist.views.markup import Html, joined, table, text
from dmg_dist.views.tables import block_title, blocks, columns_for


def html_tables(rows: Sequence[Row]) -> Html:
    """Return a heading, a table and the notes for each family of curves."""
    return joined(
        joined(heading(group), table(group, columns_for(group)), _notes(group))
        for group in blocks(rows)
    )


def heading(rows: Sequence[Row]) -> Html:
    """Return the heading of rows that share their labels."""
    return text("h4", block_title(rows))


def _notes(rows: Sequence[Row]) -> list[Html]:
    return [text("p", note) for note in dict.fromkeys(row.get("note") for row in rows) if note]
