"""Reading a stream's batches in order, from all the segments that hold some."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from dmg_dist.job.point import Point
from dmg_dist.stats.summary import Summary
from dmg_dist.store.segment import OnDamage, Segment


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
        self._from_copies: list[Summary] = []
        self._held: dict[int, tuple[int, dict[int, Summary]]] = {}
        ends = zip(self._packs, segments, strict=True)
        self.end = max(
            ((max(packs, default=-1) + 1) * s.pack_length for packs, s in ends), default=0
        )

    def read(self, batch: int) -> list[Summary]:
        """Return what each segment holds of a batch."""
        found, self._from_copies = [], []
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
                if segment.is_copy:
                    self._from_copies.append(found[-1])
        return found

    def is_from_copy(self, found: Summary) -> bool:
        """Say whether a result of the last `read` came from a copy."""
        return any(found is summary for summary in self._from_copies)

    def check_unread(self) -> None:
        """Check the packs that no call of `read` has touched."""
        for segment, packs in zip(self._segments, self._unread, strict=True):
            while packs and not segment.is_copy:
                segment.read_pack(packs.pop(), self._on_damage)

    def release(self) -> None:
        """Free the packs that are held in memory."""
        self._held.clear()

    def _shared_rows(self, segment: Segment) -> NDArray[np.int64]:
        """Return [2, point]: the segment's row and our own, for each point that both have."""
        known = [(row, self._rows[p]) for row, p in enumerate(segment.points) if p in self._rows]
        return np.array(known, dtype=int).reshape(-1, 2).T
