"""One stream's part of the store: what it is, how far each point got, and its batches."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from dmg_dist.job.case import Point
from dmg_dist.records.row import Row
from dmg_dist.samplers.stream import Stream
from dmg_dist.stats.summary import Summary
from dmg_dist.store.documents import (
    DamageError,
    intact_document,
    metadata_key,
    write_document,
)
from dmg_dist.store.location import Location
from dmg_dist.store.segment import OnDamage, Segment

BATCHES = "batches"
_LEDGER = "ledger"


class Entry(NamedTuple):
    """A point's reported draws, its latest target, and its exact value."""

    draws: int = 0
    rel_error: float | None = None
    exact: Row | None = None


@dataclass
class Ledger:
    """`exact_by` is the package version that looked for these points' exact values, if any did."""

    entries: dict[Point, Entry] = field(default_factory=dict)
    exact_by: str | None = None


class StoredStream:
    def __init__(self, location: Location, name: str) -> None:
        self.location = location
        self.path = f"{BATCHES}/{name}"

    def read_stream(self) -> Stream | None:
        saved = intact_document(self.location, self.path)
        return None if saved is None else Stream.from_json(saved)

    def write_stream(self, stream: Stream) -> None:
        write_document(self.location, self.path, stream.to_json())

    def read_ledger(self, on_damage: OnDamage) -> Ledger | None:
        path = f"{self.path}/{_LEDGER}"
        saved = intact_document(self.location, path)
        if saved is None:
            on_damage(metadata_key(path))
            return None
        entries = {Point(**entry.pop("point")): Entry(**entry) for entry in saved["entries"]}
        return Ledger(entries, saved["exact_by"])

    def write_ledger(self, ledger: Ledger) -> None:
        entries = [
            {"point": point.labels(), **entry._asdict()} for point, entry in ledger.entries.items()
        ]
        content = {"entries": entries, "exact_by": ledger.exact_by}
        write_document(self.location, f"{self.path}/{_LEDGER}", content)

    def new_segment(self, run: str, points: Sequence[Point]) -> Segment:
        return Segment.create(self.location, f"{self.path}/{run}", points)

    def segments(self, on_damage: OnDamage) -> list[Segment]:
        found = []
        for name in self.location.children(self.path):
            if name.startswith("run-"):
                try:
                    found.append(Segment.open(self.location, f"{self.path}/{name}"))
                except DamageError:
                    on_damage(f"{self.path}/{name}/")
        return found


class BatchReader:
    """Stored batches as summaries of the given points. It holds one pack of each segment."""

    def __init__(
        self, segments: Sequence[Segment], points: Sequence[Point], on_damage: OnDamage
    ) -> None:
        self._segments, self._on_damage = segments, on_damage
        self._rows = {point: row for row, point in enumerate(points)}
        self._places = [self._place(segment) for segment in segments]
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
                theirs, ours = self._places[index]
                found.append(Summary.empty(len(self._rows)))
                found[-1].table[ours] = self._held[index][1][batch].table[theirs]
        return found

    def scrub(self) -> None:
        """Check the packs that no call of `read` has touched."""
        for segment, packs in zip(self._segments, self._unread, strict=True):
            while packs:
                segment.read_pack(packs.pop(), self._on_damage)

    def release(self) -> None:
        self._held.clear()

    def _place(self, segment: Segment) -> np.ndarray:
        known = [(row, self._rows[p]) for row, p in enumerate(segment.points) if p in self._rows]
        return np.array(known, dtype=int).reshape(-1, 2).T
