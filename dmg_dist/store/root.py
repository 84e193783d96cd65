"""A whole store: its format, seeds and jobs."""

import json
import os
import platform
from collections.abc import Iterable
from importlib.metadata import version
from typing import Self

from dmg_dist.errors import InputError
from dmg_dist.records.overview import JobRecord
from dmg_dist.samplers.stream import Stream
from dmg_dist.store.documents import Document, intact_document, metadata_key, write_document
from dmg_dist.store.location import Location
from dmg_dist.store.reported import ReportedPoints
from dmg_dist.store.streams import BATCHES, StoredStream
from dmg_dist.version import __version__

FORMAT = "dmg-dist"
FORMAT_VERSION = 1

# The root record is kept twice, so that one torn copy does not make the folder look foreign.
_ROOT_COPIES = ("", BATCHES)
_LIBRARIES = ("numpy", "scipy", "numba", "stim", "dask", "zarr")


class Store:
    """A store, which need not exist yet. Opening one writes nothing.

    A place that holds anything else, or a store of a newer format, raises an InputError.
    """

    def __init__(self, address: str | os.PathLike[str]) -> None:
        self.location = Location(address)
        self.root = self._read_root()

    @classmethod
    def existing(cls, address: str | os.PathLike[str]) -> Self:
        """Open a store, and raise an InputError if there is none."""
        store = cls(address)
        if store.root is None:
            raise InputError(f"store: there is none at {store.location}. Check the path.")
        return store

    @property
    def seeds(self) -> list[int]:
        """The seeds of the stored draws; a job without a seed continues the first."""
        return list(self.root["seeds"]) if self.root else []

    @property
    def jobs(self) -> list[JobRecord]:
        """The jobs that were run on the store, oldest first."""
        return [JobRecord(**job) for job in self.root["jobs"]] if self.root else []

    def refresh(self) -> None:
        """Read the seeds and jobs again, since another run may have added to them."""
        self.root = self._read_root()

    def record(self, seeds: Iterable[int], jobs: Iterable[JobRecord]) -> None:
        """Create the store, or add seeds and jobs that are new to it."""
        known = self.jobs
        self.root = {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            "seeds": list(dict.fromkeys([*self.seeds, *seeds])),
            "jobs": [job._asdict() for job in known + [job for job in jobs if job not in known]],
        }
        for path in _ROOT_COPIES:
            if intact_document(self.location, path) != self.root:
                write_document(self.location, path, self.root)

    def damaged_roots(self) -> list[str]:
        """Return the keys of the root record's copies that are missing or damaged."""
        return [metadata_key(p) for p in _ROOT_COPIES if not intact_document(self.location, p)]

    def discard(self, key: str) -> None:
        """Remove a damaged chunk or segment. A damaged record is written anew instead."""
        if key.endswith("/"):
            self.location.delete_tree(key.rstrip("/"))
        elif not key.endswith("zarr.json"):
            self.location.delete([key])

    def add_stream(self, stream: Stream) -> tuple[StoredStream, Stream]:
        """Add a stream unless it is there, and return its place and the stream as stored.

        A stream that is already there keeps the batch sizes that it was stored with.
        """
        stored = StoredStream(self.location, stream.name)
        if saved := stored.read_stream():
            return stored, saved
        is_new = not self.location.children(stored.path)
        stored.write_stream(stream)
        if is_new:
            stored.write_reported(ReportedPoints())
        return stored, stream

    def streams(self) -> list[StoredStream]:
        """Return the place of every stream in the store."""
        names = self.location.children(BATCHES)
        return [StoredStream(self.location, name) for name in names if "." not in name]

    def _read_root(self) -> Document | None:
        location = self.location
        folder = location.folder
        if folder and any(map(os.path.isfile, [folder, *folder.parents])):
            raise InputError(f"store: {location} is a file or inside one. Give a folder.")
        for path in _ROOT_COPIES:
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


def job_record(sweeps: list[dict[str, object]]) -> JobRecord:
    """Return a job's keys with the versions of what runs it."""
    versions = {"dmg-dist": __version__, "python": platform.python_version()}
    return JobRecord(sweeps, versions | {name: version(name) for name in _LIBRARIES})
