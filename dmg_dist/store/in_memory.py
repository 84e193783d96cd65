"""Zarr at work on bytes in memory. It encodes and decodes, and a `Location` does all the I/O."""

from collections.abc import Mapping

from zarr.buffer import default_buffer_prototype
from zarr.storage import MemoryStore, StorePath


class MemoryFiles:
    """The files of one Zarr array, by their names. `path` is what Zarr's functions take."""

    def __init__(self, files: Mapping[str, bytes | None] | None = None) -> None:
        buffer = default_buffer_prototype().buffer
        self._buffers = {
            name: buffer.from_bytes(content)
            for name, content in (files or {}).items()
            if content is not None
        }
        self.path = StorePath(MemoryStore(self._buffers))

    def get(self, name: str) -> bytes | None:
        """Return a file's content, or None if there is none, as for a chunk of fill values."""
        return self._buffers[name].to_bytes() if name in self._buffers else None
