"""One stream's part of the store: what it is, how far each point got, and its batches."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from dmg_dist.job.case import Point
from dmg_dist.samplers.stream import Stream
from dmg_dist.stats.summary import Summary
from dmg_dist.store.documents import DamageError, intact_document, metadata_key, write_document
from dmg_dist.store.location import Location
from dmg_dist.store.reported import ReportedPoints
from dmg_dist.store.segment import OnDamage, Segment

BATCHES = "batches"
_REPORTED = "ledger"


class StoredStream:
    """The place of one stream in a store: its definition, what was reported, and its segments."""

    def __init__(self, location: Location, name: str) -> None:
        self.location = location
        self.path = f"{BATCHES}/{name}"

    def read_stream(self) -> Stream | None:
        """Return the stream's definition, or None if that is absent or damaged."""
        saved = intact_document(self.location, self.path)
        return None if saved is None else Stream.from_json(saved)

    def write_stream(self, stream: Stream) -> None:
        """Store the stream's definition: its case, method, version, seed and batch sizes."""
        write_document(self.location, self.path, stream.to_json())

    def read_reported(self, on_damage: OnDamage) -> ReportedPoints | None:
        """Return what was reported of each point, or None if that is absent or damaged."""
        path = f"{self.path}/{_REPORTED}"
        saved = intact_document(self.location, path)
        if saved is None:
            on_damage(metadata_key(path))
            return None
        return ReportedPoints.from_json(saved)

    def write_reported(self, reported: ReportedPoints) -> None:
        """Replace the record of what was reported."""
        write_document(self.location, f"{self.path}/{_REPORTED}", reported.to_json())

    def new_segment(self, run: str, points: Sequence[Point]) -> Segment:
        """Create the segment to which the named run adds its batches."""
        return Segment.create(self.location, f"{self.path}/{run}", points)

    def segments(self, on_damage: OnDamage) -> list[Segment]:
        """Return the intact segments, and name each damaged one to `on_damage`."""
        found = []
        for name in self.location.children(self.path):
            if name.startswith("run-"):
                try:
                    found.append(Segment.open(self.location, f"{self.path}/{name}"))
                except DamageError:
                    on_damage(f"{self.path}/{name}/")
        return found


class BatchReader:
    """Reads a stream's batches from its segments, as summaries of the given points.

    One pack of each segment is kept in memory, so read the batches in order. No batch has a
    number of `end` or more.
    """

    def __init__(
        self, segments: Sequence[Segment], points: Sequence[Point], on_damage: OnDamage
    ) -> None:
        self._segments, self._on_damage = segments, on_damage
        self._rows = {point: row for row, point in enumerate(points)}
        self._row_pairs = [self._shared_rows(segment) for segment in segments]
        self._packs = [segment.packs() for segment in segments]
        self._unread = [set(packs) for packs in self._packs]
        self._held: dict[int, tuple[int, dict[int, Summary]]] = {}
        ends = zip(self._packs, segments, strict=True)
        self.end = max(
            ((max(packs, default=-1) + 1) * s.pack_length for packs, s in ends), default=0
        )

    def read(self, batch: int) -> list[Summary]:
        """Return what each segment holds of a batch."""
        found = []
        for index, segment in enumerate(self._segments):
            pack = batch // segment.pack_length
            if pack not in self._packs[index]:
                self._held.pop(index, None)
                continue
            if index not in self._held or self._held[index][0] != pack:
                self._held[index] = pack, segment.read_pack(pack, self._on_damage)
                self._unread[index].discard(pack)
            if batch in self._held[index][1]:
                theirs, ours = self._row_pairs[index]
                found.append(Summary.empty(len(self._rows)))
                found[-1].table[ours] = self._held[index][1][batch].table[theirs]
        return found

    def check_unread(self) -> None:
        """Check the packs that no call of `read` has touched."""
        for segment, packs in zip(self._segments, self._unread, strict=True):
            while packs:
                segment.read_pack(packs.pop(), self._on_damage)

    def release(self) -> None:
        """Free the packs that are held in memory."""
        self._held.clear()

    def _shared_rows(self, segment: Segment) -> NDArray[np.int64]:
        """Return [2, point]: the segment's row and our own, for each point that both have."""
        known = [(row, self._rows[p]) for row, p in enumerate(segment.points) if p in self._rows]
        return np.array(known, dtype=int).reshape(-1, 2).T
