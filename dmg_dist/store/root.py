"""A whole store: its format, seeds and jobs."""

import json
import os
import platform
from collections.abc import Iterable
from importlib.metadata import version
from typing import Any, Self

from dmg_dist.errors import InputError
from dmg_dist.records.overview import JobRecord
from dmg_dist.samplers.stream import Stream
from dmg_dist.store.documents import Document, intact_document, metadata_key, write_document
from dmg_dist.store.location import Location
from dmg_dist.store.streams import BATCHES, Ledger, StoredStream
from dmg_dist.version import __version__

FORMAT = "dmg-dist"
FORMAT_VERSION = 1

_LIBRARIES = ("numpy", "scipy", "numba", "stim", "dask", "zarr")


class Store:
    """Opening one writes nothing."""

    def __init__(self, address: str | os.PathLike[str]) -> None:
        self.location = Location(address)
        self.root = self._read_root()

    @classmethod
    def existing(cls, address: str | os.PathLike[str]) -> Self:
        store = cls(address)
        if store.root is None:
            raise InputError(f"store: there is none at {store.location}. Check the path.")
        return store

    @property
    def seeds(self) -> list[int]:
        """The seeds of the stored draws; a job without a seed continues the first."""
        return list(self.root["seeds"]) if self.root else []

    @property
    def jobs(self) -> list[Document]:
        return list(self.root["jobs"]) if self.root else []

    @property
    def job_records(self) -> list[JobRecord]:
        return [JobRecord(**job) for job in self.jobs]

    def refresh(self) -> None:
        self.root = self._read_root()

    def record(self, seeds: Iterable[int], jobs: Iterable[Document]) -> None:
        """Create the store, or add seeds and jobs that are new to it."""
        known = self.jobs
        root = {
            "seeds": list(dict.fromkeys([*self.seeds, *seeds])),
            "jobs": known + [job for job in jobs if job not in known],
        }
        self.root = {"format": FORMAT, "format_version": FORMAT_VERSION, **root}
        # Twice, so that a torn copy does not make the store look like someone else's.
        for path in ("", BATCHES):
            if intact_document(self.location, path) != self.root:
                write_document(self.location, path, self.root)

    def damaged_roots(self) -> list[str]:
        return [metadata_key(p) for p in ("", BATCHES) if not intact_document(self.location, p)]

    def discard(self, key: str) -> None:
        """Remove a damaged chunk or segment. A damaged record is written anew instead."""
        if key.endswith("/"):
            self.location.delete_tree(key.rstrip("/"))
        elif not key.endswith("zarr.json"):
            self.location.delete([key])

    def add_stream(self, stream: Stream) -> tuple[StoredStream, Stream]:
        """Return a stream's place, and the stream as stored there, with its own batch sizes."""
        stored = self.stream(stream.name)
        if saved := stored.read_stream():
            return stored, saved
        is_new = not self.location.children(stored.path)
        stored.write_stream(stream)
        if is_new:
            stored.write_ledger(Ledger())
        return stored, stream

    def stream(self, name: str) -> StoredStream:
        return StoredStream(self.location, name)

    def streams(self) -> list[StoredStream]:
        return [self.stream(name) for name in self.location.children(BATCHES) if "." not in name]

    def _read_root(self) -> Document | None:
        location = self.location
        if location.folder and any(
            map(os.path.isfile, [location.folder, *location.folder.parents])
        ):
            raise InputError(f"store: {location} is a file or inside one. Give a folder.")
        for path in ("", BATCHES):
            self._refuse_newer(path)
            root = intact_document(location, path)
            if root and root.get("format") == FORMAT:
                return root
        if any(not name.endswith(".partial") for name in location.children()):
            raise InputError(
                f"store: {location} holds something other than a dmg-dist store, and is left "
                "untouched. Give a new or empty folder."
            )
        return None

    def _refuse_newer(self, path: str) -> None:
        try:
            attributes = json.loads(self.location.get(metadata_key(path)) or b"")["attributes"]
            newer = attributes["format"] == FORMAT and attributes["format_version"] > FORMAT_VERSION
        except (ValueError, LookupError, TypeError):
            return
        if newer:
            raise InputError(
                f"store: {self.location} has format version {attributes['format_version']}, and "
                f"this release reads up to {FORMAT_VERSION}. Upgrade dmg-dist."
            )


def job_record(sweeps: list[dict[str, Any]]) -> Document:
    """Return a job's keys with the versions of what runs it."""
    versions = {"dmg-dist": __version__, "python": platform.python_version()}
    return {"sweeps": sweeps, "versions": versions | {name: version(name) for name in _LIBRARIES}}
