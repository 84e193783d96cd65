"""A whole store: its format, seeds and jobs."""

import json
import os
import platform
from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from importlib.metadata import version
from typing import Self

from dmg_dist.errors import InputError
from dmg_dist.job.own_quantity import is_own
from dmg_dist.job.point import Point
from dmg_dist.records.overview import JobRecord
from dmg_dist.records.row import cell
from dmg_dist.samplers.stream import Stream
from dmg_dist.store.aggregate import SNAPSHOT
from dmg_dist.store.copies import find_streams
from dmg_dist.store.documents import (
    Document,
    foreign_document,
    intact_document,
    metadata_key,
    write_document,
)
from dmg_dist.store.leftovers import GROUPS, is_empty_or_leftovers
from dmg_dist.store.location import Location
from dmg_dist.store.reported import ReportedPoints
from dmg_dist.store.retries import Retries
from dmg_dist.store.run_record import RUN
from dmg_dist.store.segment import remove_segment
from dmg_dist.store.streams import BATCHES, StoredStream, with_quantity
from dmg_dist.version import __version__

FORMAT = "dmg-dist"
FORMAT_VERSION = 3

# The root record is kept twice, so that one torn copy loses nothing.
_ROOT_COPIES = ("", BATCHES)
_LIBRARIES = ("numpy", "scipy", "numba", "stim", "dask", "zarr")


class Store:
    """A store, which need not exist yet. Opening one writes nothing.

    A place that holds anything else, or a store of a newer format, raises an InputError.
    `retries` replaces the brief wait for a store that does not answer.
    """

    def __init__(self, address: str | os.PathLike[str], retries: Retries | None = None) -> None:
        self.location = Location(address)
        self.location.retries = retries or self.location.retries
        self._places: dict[str, StoredStream] | None = None
        self.root = self._read_root()

    @classmethod
    def existing(cls, address: str | os.PathLike[str]) -> Self:
        """Open a store, and raise an InputError if there is none."""
        store = cls(address)
        if store.root is None and set(store.location.children()) & {RUN, SNAPSHOT}:
            raise InputError(
                f"store: there is none at {store.location}, only remains that hold no draws. "
                "Submit the job again."
            )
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
        """Read the seeds, jobs and streams again, since another run may have added to them."""
        self._places = None
        self.root = self._read_root()

    def record(self, seeds: Iterable[int], jobs: Iterable[JobRecord]) -> None:
        """Create the store, or add seeds and jobs that are new to it.

        This also raises an older store's format version, before anything else in it changes.
        """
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
        intact = (_is_root(intact_document(self.location, path)) for path in _ROOT_COPIES)
        return [metadata_key(path) for path, ok in zip(_ROOT_COPIES, intact, strict=True) if not ok]

    def discard(self, key: str) -> None:
        """Remove a damaged chunk or segment. A damaged record is written anew instead."""
        if key.endswith("/"):
            remove_segment(self.location, key.rstrip("/"))
        elif not key.endswith("zarr.json"):
            self.location.delete([key])

    def add_stream(
        self, stream: Stream, points: Iterable[Point] = ()
    ) -> tuple[StoredStream, Stream]:
        """Give a stream its home unless it has one, and return its place and the stream as stored.

        A stream that is already there keeps the batch sizes that it was stored with. A user's
        own quantity is recorded at `points` too, and keeps its code in the stream that is returned.
        """
        stored = self._streams().setdefault(stream.name, StoredStream(self.location, stream.name))
        saved = stored.read_stream()
        kept = usable = _renamed(saved, stream) if saved else stream
        if is_own(stream.case.quantity):
            recorded = kept.case.recorded_quantity().joined(stream.case.recorded_quantity(points))
            kept, usable = with_quantity(kept, recorded), with_quantity(kept, stream.case.quantity)
        if saved is None and stored.is_empty():
            stored.write_reported(ReportedPoints())
        at_home = stored.stream_at(stored.path) if stored.copies else saved
        if kept != at_home or (at_home and kept.case.labels() != at_home.case.labels()):
            stored.write_stream(kept)
        return stored, usable

    def streams(self) -> list[StoredStream]:
        """Return the place of every stream in the store."""
        return list(self._streams().values())

    def copies(self) -> list[str]:
        """Return the paths of the folders that are copies of streams."""
        return [path for stored in self.streams() for path in stored.copies]

    def _streams(self) -> dict[str, StoredStream]:
        if self._places is None:
            others = set(self.location.children()) - {*GROUPS, "zarr.json"}
            copies = [name for name in others if _is_root(foreign_document(self.location, name))]
            self._places = find_streams(self.location, sorted(copies))
        return self._places

    def _read_root(self) -> Document | None:
        self.location.disk.check_path()
        for path in _ROOT_COPIES:
            self._refuse_newer(path)
            if _is_root(root := intact_document(self.location, path)):
                return root
        if not is_empty_or_leftovers(self.location):
            raise InputError(
                f"store: {self.location} holds something other than a dmg-dist store, and is left "
                "untouched. Give a new or empty folder."
            )
        # Both root records are lost. The streams still know their seeds, though not their jobs.
        seeds = [stream.seed for stored in self.streams() if (stream := stored.read_stream())]
        return {"seeds": list(dict.fromkeys(seeds)), "jobs": []} if seeds else None

    def _refuse_newer(self, path: str) -> None:
        saved = self.location.get(metadata_key(path))
        try:
            attributes = json.loads(saved or b"")["attributes"]
            newer = attributes["format"] == FORMAT and attributes["format_version"] > FORMAT_VERSION
        except (ValueError, LookupError, TypeError):
            return
        if newer:
            raise InputError(
                f"store: {self.location} has format version {attributes['format_version']}, and "
                f"this release reads up to {FORMAT_VERSION}. Upgrade dmg-dist."
            )


def _renamed(saved: Stream, asked: Stream) -> Stream:
    """Give a stored stream the names under which a job has given the same files again."""
    old, new = saved.case.ensemble.labels(), asked.case.ensemble.labels()
    changed = [(cell(old, key), cell(new, key)) for key in {*old, *new}]
    changed = [pair for pair in changed if pair[0] != pair[1]]
    # The label of a file ends in the hash of its content.
    if changed and all("#" in str(label) for pair in changed for label in pair):
        return replace(saved, case=replace(saved.case, ensemble=asked.case.ensemble))
    return saved


def has_root(location: Location) -> bool:
    """Say whether either root record is there, intact or not."""
    return any(location.get(metadata_key(path)) is not None for path in _ROOT_COPIES)


def job_record(sweeps: list[dict[str, object]]) -> JobRecord:
    """Return a job's keys with the versions of what runs it."""
    versions = {"dmg-dist": __version__, "python": platform.python_version()}
    return JobRecord(sweeps, versions | _library_versions())


@cache
def _library_versions() -> dict[str, str]:
    return {name: version(name) for name in _LIBRARIES}


def _is_root(saved: Document | None) -> bool:
    return saved is not None and saved.get("format") == FORMAT
