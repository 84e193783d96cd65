"""The rows of predictions. They are kept in parcels: records that are written once, whole."""

import re
import time
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from dmg_dist.job.case import digest_of
from dmg_dist.records.exact import ExactStatus
from dmg_dist.records.row import Row
from dmg_dist.store.documents import Document, intact_document, metadata_key, write_document
from dmg_dist.store.location import Location
from dmg_dist.version import __version__

PREDICTIONS = "predictions"
_PARCEL_NAME = re.compile("[0-9a-f]{24}")
_DESCRIPTION = {"description": "Each group holds rows of predictions in its attributes."}


class StoredPrediction(NamedTuple):
    """The rows of one point, and how they were found.

    Attributes:
        rows: One row, or several for a spectrum or a distribution.
        release: The version of this package that computed them.
        insisted: Whether approximate solvers were ruled out.
        written: The time of day at which they were stored.
    """

    rows: list[Row]
    release: str
    insisted: bool
    written: float

    @property
    def is_exact(self) -> bool:
        """Whether the rows hold exact values."""
        return all(row["status"] == "ok" for row in self.rows)

    @property
    def merit(self) -> tuple[bool, bool, bool, float]:
        """Of two predictions for one point, the one with more merit is shown."""
        has_number = self.rows[0]["status"] == ExactStatus.APPROXIMATE
        return self.release == __version__, self.is_exact, has_number, self.written

    def serves(self, exact: bool) -> bool:
        """Say whether a job may reuse it. What was too costly may fit another machine."""
        is_final = self.insisted == exact and self.rows[0]["status"] != ExactStatus.TOO_COSTLY
        return self.release == __version__ and (self.is_exact or is_final)


def write_predictions(location: Location, points: dict[str, list[Row]], exact: bool) -> None:
    """Store the rows of some points, each under the text that identifies its case and point."""
    about = {"release": __version__, "insisted": exact, "written": time.time()}
    _write_parcel(location, {**about, "points": points})


def read_predictions(location: Location) -> dict[str, StoredPrediction]:
    """Return the best stored prediction of each point. Damaged parcels are left out."""
    best: dict[str, StoredPrediction] = {}
    for parcel in _intact_parcels(location):
        for point, rows in parcel["points"].items():
            found = StoredPrediction(rows, parcel["release"], parcel["insisted"], parcel["written"])
            if point not in best or found.merit > best[point].merit:
                best[point] = found
    return best


def copy_predictions(sources: Iterable[Location], target: Location) -> None:
    """Add the parcels of other stores. A parcel is named by its content, so none is doubled."""
    for source in sources:
        for parcel in _intact_parcels(source):
            _write_parcel(target, parcel)


def damaged_predictions(location: Location) -> list[str]:
    """Return the keys of the parcels that fail their checksum."""
    return [
        metadata_key(path)
        for path in _paths(location)
        if intact_document(location, path) is None and location.get(metadata_key(path)) is not None
    ]


def _write_parcel(location: Location, parcel: Document) -> None:
    if intact_document(location, PREDICTIONS) is None:
        write_document(location, PREDICTIONS, _DESCRIPTION)
    write_document(location, f"{PREDICTIONS}/{digest_of(parcel)[:24]}", parcel)


def _intact_parcels(location: Location) -> Iterator[Document]:
    return filter(None, (intact_document(location, path) for path in _paths(location)))


def _paths(location: Location) -> Sequence[str]:
    names = filter(_PARCEL_NAME.fullmatch, location.children(PREDICTIONS))
    return [f"{PREDICTIONS}/{name}" for name in sorted(names)]
