"""One stream's part of the store: what it is, how far each point got, and its batches."""

import re
from collections.abc import Sequence
from dataclasses import replace

from dmg_dist.errors import StoreError
from dmg_dist.job.point import Point
from dmg_dist.job.quantities.base import Quantity
from dmg_dist.samplers.stream import Stream
from dmg_dist.store.documents import (
    Document,
    foreign_document,
    intact_document,
    metadata_key,
    write_document,
)
from dmg_dist.store.location import Location
from dmg_dist.store.reported import ReportedPoints
from dmg_dist.store.segment import OnDamage, Segment, has_batches

BATCHES = "batches"
HOME_NAME = re.compile(r"\w+-\w+-n\d+-[0-9a-f]{16}")
_SEGMENT_NAME = re.compile(r"run-[0-9a-f]{12}(-\d+)?")
_REPORTED = "ledger"


class StoredStream:
    """The place of one stream in a store: its definition, what was reported, and its segments.

    `path` is its *home*, the folder that bears its name. Only that is ever written to.
    """

    copies: Sequence[str] = ()

    def __init__(self, location: Location, name: str) -> None:
        self.location, self.name, self.path = location, name, f"{BATCHES}/{name}"

    def read_stream(self) -> Stream | None:
        """Return the stream's definition, or None if it is absent or damaged."""
        return self.stream_at(self.path)

    def stream_at(self, folder: str) -> Stream | None:
        """Return the stream's definition if this folder has it intact."""
        stream = stream_in(intact_document(self.location, folder), self.location)
        return stream if stream and stream.name == self.name else None

    def has_files(self) -> bool:
        """Say whether anything is left in the home."""
        return bool(self.location.children(self.path))

    def is_empty(self) -> bool:
        """Say whether the stream has no copy, and no segment with a record."""
        return not self.copies and not any(
            self.location.get(metadata_key(f"{self.path}/{name}"))
            for name in self.location.children(self.path)
            if _SEGMENT_NAME.fullmatch(name)
        )

    def write_stream(self, stream: Stream) -> None:
        """Store the stream's definition: its case, method, version, seed and batch sizes."""
        write_document(self.location, self.path, stream.to_json())

    def read_reported(self, on_damage: OnDamage) -> ReportedPoints | None:
        """Return what was reported of each point, or None if that record is absent or damaged."""
        if (reported := self._reported_at(self.path)) is None:
            on_damage(metadata_key(f"{self.path}/{_REPORTED}"))
        return reported

    def write_reported(self, reported: ReportedPoints) -> None:
        """Replace the record of what was reported."""
        record = {**reported.to_json(), "stream": self.name}
        write_document(self.location, f"{self.path}/{_REPORTED}", record)

    def new_segment(self, run: str, points: Sequence[Point]) -> Segment:
        """Create the segment to which the named run adds its batches."""
        return Segment.create(self.location, f"{self.path}/{run}", points)

    def segments(self, on_damage: OnDamage) -> list[Segment]:
        """Return the intact segments, copies last, and name damaged ones at home to `on_damage`."""
        found = []
        for folder in self._folders():
            for name in set(self.location.children(folder)) - {_REPORTED, "zarr.json"}:
                path = f"{folder}/{name}"
                is_ours = folder == self.path and _SEGMENT_NAME.fullmatch(name)
                saved = (intact_document if is_ours else foreign_document)(self.location, path)
                if saved and "statistics" in saved:
                    points = tuple(Point(**labels) for labels in saved["points"])
                    origins = self._origins(path, saved)
                    if is_ours and origins[:1] == (path,):
                        found.append(Segment(self.location, path, points))
                    elif origins:
                        found.append(Segment(self.location, path, points, origins))
                elif is_ours and self._holds_segment_files(path):
                    on_damage(f"{path}/")
        return sorted(found, key=lambda segment: (segment.is_copy, segment.path))

    def _origins(self, path: str, saved: Document) -> tuple[str, ...]:
        """Return where a segment may have been written; nowhere if it is another stream's."""
        if "origin" in saved:
            return (saved["origin"],) if saved["origin"].startswith(f"{self.path}/") else ()
        # Format 1 did not record this, but a copy's name usually contains the original's.
        run = _SEGMENT_NAME.search(path.rpartition("/")[2])
        names = [run[0], run[0].removesuffix(run[1] or "")] if run else []
        return tuple(dict.fromkeys([path, *(f"{self.path}/{name}" for name in names)]))

    def _holds_segment_files(self, path: str) -> bool:
        return self.location.get(metadata_key(path)) is not None or has_batches(self.location, path)

    def _reported_at(self, folder: str) -> ReportedPoints | None:
        saved = intact_document(self.location, f"{folder}/{_REPORTED}")
        is_ours = saved and "entries" in saved and saved.get("stream", self.name) == self.name
        return ReportedPoints.from_json(saved) if saved and is_ours else None

    def _folders(self) -> list[str]:
        return [self.path]


def with_quantity(stream: Stream, quantity: Quantity) -> Stream:
    """Return the same stream with a user's quantity in place of its stand-in, or the reverse."""
    return replace(stream, case=replace(stream.case, quantity=quantity))


def stream_in(saved: Document | None, location: Location) -> Stream | None:
    """Return the stream that a record defines, or None if it is another kind of record."""
    if saved is None or "schedule" not in saved:
        return None
    try:
        return Stream.from_json(saved)
    except (LookupError, TypeError):
        raise StoreError(
            f"{location} holds a case that this release does not know. Upgrade dmg-dist."
        ) from None
