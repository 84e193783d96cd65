"""One of a segment's two Zarr arrays, [batch, point, column], read and written chunk by chunk."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import zarr
from numpy.typing import NDArray

from dmg_dist.store.documents import Document, metadata_key
from dmg_dist.store.in_memory import MemoryFiles
from dmg_dist.store.location import Location

# [batch, point, column]: the batches of one chunk.
Block = NDArray[np.float64]

# The length of an array while a run may still add batches.
UNBOUNDED = 2**40
_CHUNK_NAME = re.compile(r"c\.(0|[1-9][0-9]*)\.0\.0")


@dataclass(frozen=True)
class BatchArray:
    """The array at `path`, whose chunks have the shape `chunk_shape`."""

    location: Location
    path: str
    chunk_shape: tuple[int, int, int]

    def chunks(self) -> list[int]:
        """Return the numbers of the chunks that are there."""
        return chunks_at(self.location, self.path)

    def key(self, chunk: int) -> str:
        """Return the key of a chunk."""
        return f"{self.path}/{_name(chunk)}"

    def write(self, chunk: int, block: Block, *, durable: bool = False) -> None:
        """Store a chunk. The array must have been declared."""
        files = MemoryFiles()
        self._over(files)[:] = block
        if (content := files.get(_name(0))) is not None:
            self.location.put(self.key(chunk), content, durable=durable, create=False)

    def read(self, chunks: Sequence[int]) -> list[Block | None]:
        """Return each chunk: zeros if it is absent, and None if it cannot be decoded."""
        return self._decode(self.location.get_all(map(self.key, chunks))) if chunks else []

    def declare(self, length: int) -> None:
        """Write the array's metadata, unless it is already right."""
        key, content = metadata_key(self.path), json.dumps(self._metadata(length)).encode()
        if self.location.get(key) != content:
            self.location.put(key, content)

    def is_declared(self) -> bool:
        """Say whether the metadata is intact. Only other programs need it."""
        try:
            saved = json.loads(self.location.get(metadata_key(self.path)) or b"")
            return bool(saved == self._metadata(saved["shape"][0]))
        except (ValueError, LookupError, TypeError):
            return False

    def _decode(self, contents: Sequence[bytes | None]) -> list[Block | None]:
        files = MemoryFiles({_name(index): content for index, content in enumerate(contents)})
        try:
            return list(self._over(files, len(contents))[:].reshape(-1, *self.chunk_shape))
        except MemoryError:
            raise
        except Exception:  # Each codec has its own way to fail.
            if len(contents) == 1:
                return [None]
        return [self._decode([content])[0] for content in contents]

    def _over(self, files: MemoryFiles, chunks: int = 1) -> Any:
        return zarr.Array.from_dict(files.path, self._metadata(chunks * self.chunk_shape[0]))

    def _metadata(self, length: int) -> Document:
        # Spelled out, so that every Zarr version writes the same bytes.
        chunk = list(self.chunk_shape)
        return {
            "zarr_format": 3,
            "node_type": "array",
            "shape": [length, *chunk[1:]],
            "data_type": "float64",
            "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": chunk}},
            "chunk_key_encoding": {"name": "default", "configuration": {"separator": "."}},
            "fill_value": 0.0,
            "codecs": [
                {"name": "bytes", "configuration": {"endian": "little"}},
                {"name": "zstd", "configuration": {"level": 1, "checksum": False}},
                {"name": "crc32c"},
            ],
            "dimension_names": [f"{self.path.rpartition('/')[2]}_batch", "point", "statistic"],
            "attributes": {},
        }


def chunks_at(location: Location, path: str) -> list[int]:
    """Return the numbers of the chunks of the array at a path."""
    names = map(_CHUNK_NAME.fullmatch, location.children(path))
    return sorted(int(match[1]) for match in names if match)


def remove_array(location: Location, path: str) -> None:
    """Delete the array at a path, and nothing else that lies in its folder."""
    chunks = [f"{path}/{_name(chunk)}" for chunk in chunks_at(location, path)]
    location.delete([*chunks, metadata_key(path)])
    location.disk.prune(path)


def _name(chunk: int) -> str:
    return f"c.{chunk}.0.0"
