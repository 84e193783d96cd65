"""The rows of points that a job asked for and that no method can sample, each with its reason."""

from collections.abc import Iterable

from dmg_dist.records.columns import point_of
from dmg_dist.records.row import Row
from dmg_dist.store.documents import intact_document, write_document
from dmg_dist.store.location import Location

UNSAMPLED = "unsampled"


def read_unsampled(location: Location) -> list[Row]:
    """Return the rows; none if their record is absent or damaged."""
    return list((intact_document(location, UNSAMPLED) or {}).get("unsampled", []))


def add_unsampled(location: Location, rows: Iterable[Row]) -> None:
    """Add rows to the record, in place of earlier ones for the same points."""
    saved = read_unsampled(location)
    latest = list({point_of(row): row for row in (*saved, *rows)}.values())
    if latest != saved:
        write_document(location, UNSAMPLED, {"unsampled": latest})
