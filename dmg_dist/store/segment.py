"""A segment: the batches that one run added to one stream."""

import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from dmg_dist.job.point import Point
from dmg_dist.stats.summary import STATISTICS, Summary
from dmg_dist.store.batch_array import UNBOUNDED, BatchArray, Block, chunks_at, remove_array
from dmg_dist.store.documents import metadata_key, write_document
from dmg_dist.store.location import Location

# Is called with the key of each damaged chunk or record, or with a segment's path and a slash.
OnDamage = Callable[[str], None]

_LOOSE, _PACKED = "loose", "packed"
_COLUMNS = (*STATISTICS, "checksum")


@dataclass(frozen=True)
class Segment:
    """The summaries of one run's batches, as two arrays [batch, point, statistic].

    A worker writes each batch as one chunk of `loose`. The coordinator later moves them to
    `packed`, where a chunk is a pack of `pack_length` consecutive batches. So no chunk has two
    writers, and a long run leaves few files. A row of zeros was not drawn.

    Attributes:
        origins: For a copy or a renamed segment, the paths at which it may have been written,
            since its checksums depend on that. Such a segment is only ever read.
    """

    location: Location
    path: str
    points: tuple[Point, ...]
    origins: tuple[str, ...] = ()

    @classmethod
    def create(cls, location: Location, path: str, points: Sequence[Point]) -> Self:
        """Write an empty segment for these points."""
        segment = cls(location, path, tuple(points))
        labels = [point.labels() for point in points]
        record = {"points": labels, "statistics": list(_COLUMNS), "origin": path}
        write_document(location, path, record)
        segment._loose.declare(UNBOUNDED)
        segment._packed.declare(UNBOUNDED)
        return segment

    @property
    def is_copy(self) -> bool:
        """Whether another program or a person put the segment where it is."""
        return bool(self.origins)

    @property
    def pack_length(self) -> int:
        """The batches in a pack: 256, or fewer to keep a pack of many points near 20 MB."""
        return 256 >> min(4, ((len(self.points) - 1) // 128).bit_length())

    def is_visible(self) -> bool:
        """Say whether this process can see the segment, as a worker must."""
        return self.location.get(metadata_key(self.path)) is not None

    def write(self, batch: int, summary: Summary) -> None:
        """Store one batch as a loose chunk."""
        self._loose.write(batch, self._with_checksum(batch, summary)[np.newaxis])

    def write_pack(self, pack: int, batches: dict[int, Summary]) -> None:
        """Store the batches of one pack, given by their numbers, and force them to disk."""
        block = np.zeros(self._packed.chunk_shape)
        for batch, summary in batches.items():
            block[batch - pack * self.pack_length] = self._with_checksum(batch, summary)
        self._packed.write(pack, block, durable=True)

    def packs(self) -> set[int]:
        """Return the numbers of the packs that have a batch, counting the loose batches too."""
        # Loose first: a batch that moves meanwhile is then seen twice, not missed.
        loose = {batch // self.pack_length for batch in self._loose.chunks()}
        return loose | set(self._packed.chunks())

    def read_pack(self, pack: int, on_damage: OnDamage) -> dict[int, Summary]:
        """Return the intact batches of a pack, and name each damaged chunk to `on_damage`."""
        on_damage = ignore_damage if self.is_copy else on_damage
        loose = self._read(self._loose, self._loose_in(pack), on_damage)
        return loose | self._read(self._packed, [pack], on_damage)

    def compact(self, pack: int) -> None:
        """Move a pack's loose batches into one chunk. Damaged ones are dropped."""
        loose = self._loose_in(pack)
        if found := self._read(self._loose, loose, ignore_damage):
            self.write_pack(pack, self._read(self._packed, [pack], ignore_damage) | found)
        self.location.delete(map(self._loose.key, loose))

    def seal(self) -> None:
        """Pack what is loose and trim the arrays. A sealed segment is left untouched."""
        if loose := self._loose.chunks():
            self._packed.declare(UNBOUNDED)
        for pack in sorted({batch // self.pack_length for batch in loose}):
            self.compact(pack)
        if packs := self._packed.chunks():
            self._loose.declare(0)
            self._packed.declare((max(packs) + 1) * self.pack_length)
        else:
            remove_segment(self.location, self.path)

    def check_metadata(self, on_damage: OnDamage) -> None:
        """Name the damaged metadata of the two arrays to `on_damage`."""
        for array in (self._loose, self._packed):
            if not array.is_declared():
                on_damage(metadata_key(array.path))

    @property
    def _loose(self) -> BatchArray:
        return self._array(_LOOSE, 1)

    @property
    def _packed(self) -> BatchArray:
        return self._array(_PACKED, self.pack_length)

    def _array(self, name: str, chunk_length: int) -> BatchArray:
        chunk_shape = chunk_length, len(self.points), len(_COLUMNS)
        return BatchArray(self.location, f"{self.path}/{name}", chunk_shape)

    def _loose_in(self, pack: int) -> list[int]:
        return [batch for batch in self._loose.chunks() if batch // self.pack_length == pack]

    def _read(
        self, array: BatchArray, chunks: list[int], on_damage: OnDamage
    ) -> dict[int, Summary]:
        found: dict[int, Summary] = {}
        for chunk, block in zip(chunks, array.read(chunks), strict=True):
            batches = None if block is None else self._verified(chunk * len(block), block)
            if batches is None:
                on_damage(array.key(chunk))
            found |= batches or {}
        return found

    def _verified(self, first_batch: int, block: Block) -> dict[int, Summary] | None:
        """Return the batches of a chunk, or None if one of them fails its checksum."""
        found = {}
        for batch, rows in enumerate(block, first_batch):
            if rows.any():
                found[batch] = summary = Summary(np.ascontiguousarray(rows[:, :-1]))
                sums = (_checksum(path, batch, summary) for path in self.origins or [self.path])
                if not any((rows[:, -1] == checksum).all() for checksum in sums):
                    return None
        return found

    def _with_checksum(self, batch: int, summary: Summary) -> NDArray[np.float64]:
        checksums = np.full(len(self.points), _checksum(self.path, batch, summary))
        return np.column_stack([summary.table, checksums])


def has_batches(location: Location, path: str) -> bool:
    """Say whether any chunk lies in the segment at a path, whatever the state of its record."""
    return any(chunks_at(location, f"{path}/{name}") for name in (_LOOSE, _PACKED))


def remove_segment(location: Location, path: str) -> None:
    """Delete the segment at a path, and nothing else that lies in its folder."""
    for name in (_LOOSE, _PACKED):
        remove_array(location, f"{path}/{name}")
    location.delete([metadata_key(path)])
    location.disk.prune(path)


def ignore_damage(key: str) -> None:
    """Do nothing about a damaged key. This suits readers, which leave repairs to `submit`."""


def _checksum(path: str, batch: int, summary: Summary) -> int:
    # The segment's path and the batch number enter too, so that a chunk from elsewhere fails.
    place = zlib.crc32(f"{path}/{batch}".encode(errors="surrogateescape"))
    return zlib.crc32(summary.table.astype("<f8").tobytes(), place)
