"""The aggregate: a store's result rows, kept in two forms.

The snapshot is one JSON record, replaced atomically, which this package reads. The arrays hold
one field each, for anyone who opens the store with plain xarray.
"""

import json
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import zarr
from numpy.typing import NDArray
from zarr.codecs import Crc32cCodec, ZstdCodec

from dmg_dist.records.columns import columns_of
from dmg_dist.records.row import Row
from dmg_dist.store.documents import group_with, intact_document, metadata_key, write_document
from dmg_dist.store.in_memory import MemoryFiles
from dmg_dist.store.location import Location

SNAPSHOT = "snapshot"
RESULTS = "results"
_METADATA, _CHUNK = "zarr.json", "c.0"


class Snapshot(NamedTuple):
    """A store's published rows. In format 1 they may count a copied stream twice."""

    rows: list[Row]
    counts_copies_once: bool


def write_snapshot(location: Location, rows: Sequence[Row]) -> None:
    """Replace the snapshot with these rows."""
    write_document(location, SNAPSHOT, {"rows": list(rows), "counts_copies_once": True})


def read_snapshot(location: Location) -> Snapshot | None:
    """Return the snapshot, or None if it is absent or damaged."""
    saved = intact_document(location, SNAPSHOT)
    if saved is None or "rows" not in saved:
        return None
    return Snapshot(saved["rows"], "counts_copies_once" in saved)


def write_arrays(location: Location, rows: Sequence[Row]) -> None:
    """Write each field as an array along `row`. Those that are already right are not touched."""
    columns, listed = columns_of(rows), {}
    for (name, column), files in zip(columns.items(), _read(location, list(columns)), strict=True):
        if not _holds(files, column):
            files = _encoded(column)
            for file in (_CHUNK, _METADATA):
                if (content := files.get(file)) is None:
                    location.delete([f"{RESULTS}/{name}/{file}"])
                else:
                    location.put(f"{RESULTS}/{name}/{file}", content)
        listed[name] = json.loads(files.get(_METADATA) or b"")
    before = _listed_arrays(location)
    if before != listed or intact_document(location, RESULTS) is None:
        # With this list, Zarr and xarray never see what other programs leave beside the arrays.
        listing = {"kind": "inline", "must_understand": False, "metadata": listed}
        group = group_with({"description": "One entry of each array per row."})
        text = json.dumps({**group, "consolidated_metadata": listing})
        location.put(metadata_key(RESULTS), text.encode())
    for name in filter(str.isidentifier, (before or {}).keys() - listed.keys()):
        location.delete(f"{RESULTS}/{name}/{file}" for file in (_CHUNK, _METADATA))
        location.disk.prune(f"{RESULTS}/{name}")


def stale_arrays(location: Location, rows: Sequence[Row]) -> list[str]:
    """Return the fields whose arrays are missing, damaged, or differ from these rows."""
    columns, listed = columns_of(rows), _listed_arrays(location)
    return [
        name
        for (name, column), files in zip(
            columns.items(), _read(location, list(columns)), strict=True
        )
        if not _holds(files, column)
        or (listed is not None and listed.get(name) != json.loads(files.get(_METADATA) or b""))
    ]


def _listed_arrays(location: Location) -> dict[str, Any] | None:
    """Return the metadata of each array as the group lists it. Format 1 has no such list."""
    saved = location.get(metadata_key(RESULTS))
    try:
        return dict(json.loads(saved or b"")["consolidated_metadata"]["metadata"])
    except (ValueError, LookupError, TypeError):
        return None


def _read(location: Location, names: Sequence[str]) -> list[MemoryFiles]:
    metadata = location.get_all(f"{RESULTS}/{name}/{_METADATA}" for name in names)
    chunks = location.get_all(f"{RESULTS}/{name}/{_CHUNK}" for name in names)
    pairs = zip(metadata, chunks, strict=True)
    return [MemoryFiles({_METADATA: described, _CHUNK: chunk}) for described, chunk in pairs]


def _encoded(column: NDArray[np.generic]) -> MemoryFiles:
    files = MemoryFiles()
    zarr.create_array(
        files.path,
        shape=column.shape,
        chunks=(max(1, len(column)),),
        dtype=str if column.dtype == object else column.dtype,
        compressors=[ZstdCodec(), Crc32cCodec()],
        chunk_key_encoding={"name": "default", "separator": "."},
        # A lost chunk must not read as zeros.
        fill_value=np.nan if column.dtype.kind == "f" else None,
        dimension_names=["row"],
        zarr_format=3,
    )[:] = column
    return files


def _holds(files: MemoryFiles, column: NDArray[np.generic]) -> bool:
    try:
        saved = _decoded(files.get(_METADATA), files.get(_CHUNK))
        return np.array_equal(saved, column, equal_nan=column.dtype.kind == "f")
    except Exception:  # Each codec has its own way to fail.
        return False


# Zarr takes milliseconds for each array. Many fields are alike, and few change between two writes.
@lru_cache(maxsize=256)
def _decoded(metadata: bytes | None, chunk: bytes | None) -> NDArray[np.generic]:
    if metadata is None:
        raise FileNotFoundError(_METADATA)
    files = MemoryFiles({_METADATA: metadata, _CHUNK: chunk})
    return np.asarray(zarr.open_array(files.path, mode="r+", zarr_format=3)[:])
