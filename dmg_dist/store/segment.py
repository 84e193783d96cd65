"""A segment: the batches that one run added to one stream."""

import json
import re
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import zarr
from numpy.typing import NDArray

from dmg_dist.job.case import Point
from dmg_dist.stats.summary import STATISTICS, Summary
from dmg_dist.store.documents import (
    DamageError,
    Document,
    metadata_key,
    read_document,
    write_document,
)
from dmg_dist.store.library_internals import is_access_failure
from dmg_dist.store.location import Location

# Is called with the key of each damaged chunk or record, or with a segment's path and a slash.
OnDamage = Callable[[str], None]

# [batch, point, column]: the statistics of each batch, with its checksum as the last column.
_Block = NDArray[np.float64]

_LOOSE, _PACKED = "loose", "packed"
_COLUMNS = (*STATISTICS, "checksum")
# The length of the arrays while a run may still add batches.
_UNBOUNDED = 2**40
_CHUNK_NAME = re.compile(r"c\.(\d+)\.0\.0")


@dataclass(frozen=True)
class Segment:
    """The summaries of one run's batches, as two arrays [batch, point, statistic].

    A worker writes each batch as one chunk of `loose`. The coordinator later moves them to
    `packed`, where a chunk is a pack of `pack_length` consecutive batches. So no chunk has two
    writers, and a long run leaves few files. A row of zeros was not drawn.
    """

    location: Location
    path: str
    points: tuple[Point, ...]

    @classmethod
    def create(cls, location: Location, path: str, points: Sequence[Point]) -> Self:
        """Write an empty segment for these points."""
        segment = cls(location, path, tuple(points))
        labels = [point.labels() for point in points]
        write_document(location, path, {"points": labels, "statistics": list(_COLUMNS)})
        segment._declare(dict.fromkeys((_LOOSE, _PACKED), _UNBOUNDED))
        return segment

    @classmethod
    def open(cls, location: Location, path: str) -> Self:
        """Return the segment at a path, or raise DamageError."""
        saved = read_document(location, path)
        if saved is None:
            raise DamageError(f"{metadata_key(path)} is missing")
        return cls(location, path, tuple(Point(**labels) for labels in saved["points"]))

    @property
    def pack_length(self) -> int:
        """The batches in a pack: 256, or fewer to keep a pack of many points near 20 MB."""
        return 256 >> min(4, ((len(self.points) - 1) // 128).bit_length())

    def is_visible(self) -> bool:
        """Say whether this process can see the segment, as a worker must."""
        return self.location.get(metadata_key(self.path)) is not None

    def write(self, batch: int, summary: Summary) -> None:
        """Store one batch as a loose chunk."""
        with self.location.failures("write"):
            self._arrays[_LOOSE][batch] = self._with_checksum(batch, summary)

    def write_pack(self, pack: int, batches: dict[int, Summary]) -> None:
        """Store the batches of one pack, given by their numbers, and force them to disk."""
        start = pack * self.pack_length
        block = np.zeros((self.pack_length, len(self.points), len(_COLUMNS)))
        for batch, summary in batches.items():
            block[batch - start] = self._with_checksum(batch, summary)
        with self.location.failures("write"):
            self._arrays[_PACKED][start : start + self.pack_length] = block
        self.location.flush(self._chunk_key(_PACKED, pack))

    def packs(self) -> set[int]:
        """Return the numbers of the packs that have a batch, counting the loose batches too."""
        # Loose first: a batch that moves meanwhile is then seen twice, not missed.
        loose = {batch // self.pack_length for batch in self._chunks(_LOOSE)}
        return loose | set(self._chunks(_PACKED))

    def read_pack(self, pack: int, on_damage: OnDamage) -> dict[int, Summary]:
        """Return the intact batches of a pack, and name each damaged chunk to `on_damage`."""
        return self._read(_LOOSE, self._loose_in(pack), on_damage) | self._read(
            _PACKED, [pack], on_damage
        )

    def compact(self, pack: int) -> None:
        """Move a pack's loose batches into one chunk. Damaged ones are dropped."""
        loose = self._loose_in(pack)
        if loose:
            found = self._read(_LOOSE, loose, ignore_damage)
            if found:
                self.write_pack(pack, self._read(_PACKED, [pack], ignore_damage) | found)
            self.location.delete(self._chunk_key(_LOOSE, batch) for batch in loose)

    def seal(self) -> None:
        """Pack what is loose and trim the arrays. A sealed segment is left untouched."""
        for pack in sorted({batch // self.pack_length for batch in self._chunks(_LOOSE)}):
            self.compact(pack)
        if packs := self._chunks(_PACKED):
            self._declare({_LOOSE: 0, _PACKED: (max(packs) + 1) * self.pack_length})
        else:
            self.location.delete_tree(self.path)

    def check_metadata(self, on_damage: OnDamage) -> None:
        """Report damaged array metadata, which other programs need although this one does not."""
        for name in (_LOOSE, _PACKED):
            key = metadata_key(f"{self.path}/{name}")
            try:
                saved = json.loads(self.location.get(key) or b"")
                intact = saved == self._metadata(name, saved["shape"][0])
            except (ValueError, LookupError, TypeError):
                intact = False
            if not intact:
                on_damage(key)

    def _read(self, name: str, chunks: list[int], on_damage: OnDamage) -> dict[int, Summary]:
        length = self._chunk_length(name)
        batches = [chunk * length + offset for chunk in chunks for offset in range(length)]
        if not batches:
            return {}
        with self.location.failures("read"):
            try:
                whole = slice(batches[0], batches[-1] + 1)
                block = self._arrays[name].oindex[whole if len(chunks) == 1 else np.array(batches)]
                return self._verified(batches, block)
            except Exception as error:  # Each codec has its own way to fail.
                if is_access_failure(error):
                    raise
        if len(chunks) == 1:
            on_damage(self._chunk_key(name, chunks[0]))
            return {}
        singly = (self._read(name, [chunk], on_damage) for chunk in chunks)
        return {batch: summary for found in singly for batch, summary in found.items()}

    def _verified(self, batches: list[int], block: _Block) -> dict[int, Summary]:
        found = {}
        for batch, rows in zip(batches, block, strict=True):
            if rows.any():
                found[batch] = Summary(np.ascontiguousarray(rows[:, :-1]))
                if (rows[:, -1] != self._checksum(batch, found[batch])).any():
                    raise DamageError(f"batch {batch} fails its checksum")
        return found

    def _with_checksum(self, batch: int, summary: Summary) -> NDArray[np.float64]:
        checksums = np.full(len(self.points), self._checksum(batch, summary))
        return np.column_stack([summary.table, checksums])

    def _checksum(self, batch: int, summary: Summary) -> int:
        # The path and batch number enter too, so that a chunk copied from elsewhere fails.
        place = zlib.crc32(f"{self.path}/{batch}".encode())
        return zlib.crc32(summary.table.astype("<f8").tobytes(), place)

    def _loose_in(self, pack: int) -> list[int]:
        return [batch for batch in self._chunks(_LOOSE) if batch // self.pack_length == pack]

    def _chunks(self, name: str) -> list[int]:
        names = map(_CHUNK_NAME.fullmatch, self.location.children(f"{self.path}/{name}"))
        return sorted(int(match[1]) for match in names if match)

    def _chunk_key(self, name: str, chunk: int) -> str:
        return f"{self.path}/{name}/c.{chunk}.0.0"

    def _chunk_length(self, name: str) -> int:
        return self.pack_length if name == _PACKED else 1

    def _declare(self, lengths: dict[str, int]) -> None:
        for name, length in lengths.items():
            key = metadata_key(f"{self.path}/{name}")
            content = json.dumps(self._metadata(name, length)).encode()
            if self.location.get(key) != content:
                self.location.put(key, content)

    def _metadata(self, name: str, length: int) -> Document:
        # Spelled out, so that every Zarr version writes the same bytes.
        row = [len(self.points), len(_COLUMNS)]
        chunk = [self._chunk_length(name), *row]
        return {
            "zarr_format": 3,
            "node_type": "array",
            "shape": [length, *row],
            "data_type": "float64",
            "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": chunk}},
            "chunk_key_encoding": {"name": "default", "configuration": {"separator": "."}},
            "fill_value": 0.0,
            "codecs": [
                {"name": "bytes", "configuration": {"endian": "little"}},
                {"name": "zstd", "configuration": {"level": 1, "checksum": False}},
                {"name": "crc32c"},
            ],
            "dimension_names": [f"{name}_batch", "point", "statistic"],
            "attributes": {},
        }

    @cached_property
    def _arrays(self) -> dict[str, Any]:
        return {
            name: zarr.Array.from_dict(
                self.location.zarr_path(f"{self.path}/{name}"), self._metadata(name, _UNBOUNDED)
            )
            for name in (_LOOSE, _PACKED)
        }


def ignore_damage(key: str) -> None:
    """Do nothing about a damaged key. This suits readers, which leave repairs to `submit`."""
