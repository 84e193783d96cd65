"""One stream's part of the store: what it is, how far each point got, and its batches.

A stream is known by its definition, not by the name of a folder. Its *home* is the folder that
bears its own name, and only that is written to. Any other folder with the same definition is a
*copy*, such as a sync client's "conflicted copy". Draws are numbered, so one that lies in several
places still counts once.
"""

import re
from collections.abc import Sequence

from dmg_dist.errors import StoreError
from dmg_dist.job.point import Point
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

    `path` is its home, which need not exist, and `copies` are the paths of its copies.
    """

    def __init__(self, location: Location, name: str, copies: Sequence[str] = ()) -> None:
        self.location, self.name, self.copies = location, name, copies
        self.path = f"{BATCHES}/{name}"

    def read_stream(self) -> Stream | None:
        """Return the stream's definition, or None if no folder has it intact."""
        found = (self._stream_at(path) for path in (self.path, *self.copies))
        return next(filter(None, found), None)

    def is_at_home(self) -> bool:
        """Say whether the home has the stream's definition."""
        return self._stream_at(self.path) is not None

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
        """Return what was reported of each point, or None if no folder has that intact."""
        found = [self._reported_at(path) for path in (self.path, *self._usable_copies())]
        if not any(found) or (found[0] is None and self.is_at_home()):
            on_damage(metadata_key(f"{self.path}/{_REPORTED}"))
        intact = [reported for reported in found if reported]
        for other in intact[1:]:
            intact[0] = intact[0].joined(other)
        return intact[0] if intact else None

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
        for folder in (self.path, *self._usable_copies()):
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

    def _stream_at(self, path: str) -> Stream | None:
        stream = stream_in(intact_document(self.location, path), self.location)
        return stream if stream and stream.name == self.name else None

    def _reported_at(self, folder: str) -> ReportedPoints | None:
        saved = intact_document(self.location, f"{folder}/{_REPORTED}")
        is_ours = saved and "entries" in saved and saved.get("stream", self.name) == self.name
        return ReportedPoints.from_json(saved) if saved and is_ours else None

    def _usable_copies(self) -> list[str]:
        """Leave out a copy with other batch sizes, whose batch numbers mean other draws."""
        stream = self.read_stream() if self.copies else None
        copies = ((path, self._stream_at(path)) for path in self.copies)
        return [
            path for path, copy in copies if copy and stream and copy.schedule == stream.schedule
        ]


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


def find_streams(location: Location, folders: Sequence[str]) -> dict[str, StoredStream]:
    """Return the place of every stream in `batches` and in these copies of it, by its name."""
    copies: dict[str, list[str]] = {}
    for folder in (BATCHES, *folders):
        for name in location.children(folder):
            if folder == BATCHES and HOME_NAME.fullmatch(name):
                copies.setdefault(name, [])
                continue
            stream = stream_in(foreign_document(location, f"{folder}/{name}"), location)
            # Under the name of another stream, the definition itself is what is misplaced.
            if stream and (name == stream.name or not HOME_NAME.fullmatch(name)):
                copies.setdefault(stream.name, []).append(f"{folder}/{name}")
    return {name: StoredStream(location, name, copies[name]) for name in sorted(copies)}
