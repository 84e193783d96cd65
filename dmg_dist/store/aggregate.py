"""The aggregate: a store's result rows, kept in two forms.

The snapshot is one JSON record, replaced atomically, which this package reads. The arrays hold
one field each, for anyone who opens the store with plain xarray.
"""

from collections.abc import Sequence

import numpy as np
import zarr
from numpy.typing import NDArray
from zarr.codecs import Crc32cCodec, ZstdCodec

from dmg_dist.records.columns import columns_of
from dmg_dist.records.row import Row
from dmg_dist.store.documents import intact_document, write_document
from dmg_dist.store.library_internals import is_access_failure
from dmg_dist.store.location import Location

SNAPSHOT = "snapshot"
RESULTS = "results"


def write_snapshot(location: Location, rows: Sequence[Row]) -> None:
    """Replace the snapshot with these rows."""
    write_document(location, SNAPSHOT, {"rows": list(rows)})


def read_snapshot(location: Location) -> list[Row] | None:
    """Return the rows, or None if they are absent or damaged."""
    saved = intact_document(location, SNAPSHOT)
    return None if saved is None else list(saved["rows"])


def write_arrays(location: Location, rows: Sequence[Row]) -> None:
    """Write each field as an array along `row`. Those that are already right are not touched."""
    columns = columns_of(rows)
    if intact_document(location, RESULTS) is None:
        write_document(location, RESULTS, {"description": "One entry of each array per row."})
    for name in set(location.children(RESULTS)) - {*columns, "zarr.json"}:
        if "." not in name:
            location.delete_tree(f"{RESULTS}/{name}")
    for name in stale_arrays(location, rows):
        column = columns[name]
        with location.failures("write"):
            zarr.create_array(
                location.zarr_path(f"{RESULTS}/{name}"),
                shape=column.shape,
                chunks=(max(1, len(column)),),
                dtype=str if column.dtype == object else column.dtype,
                compressors=[ZstdCodec(), Crc32cCodec()],
                chunk_key_encoding={"name": "default", "separator": "."},
                # A lost chunk must not read as zeros.
                fill_value=np.nan if column.dtype.kind == "f" else None,
                dimension_names=["row"],
                overwrite=True,
            )[:] = column


def stale_arrays(location: Location, rows: Sequence[Row]) -> list[str]:
    """Return the fields whose arrays are missing, damaged, or differ from these rows."""
    present = set(location.children(RESULTS))
    return [
        name
        for name, column in columns_of(rows).items()
        if name not in present or not _holds(location, name, column)
    ]


def _holds(location: Location, name: str, column: NDArray[np.generic]) -> bool:
    with location.failures("read"):
        try:
            saved = np.asarray(zarr.open_array(location.zarr_path(f"{RESULTS}/{name}"))[:])
            return np.array_equal(saved, column, equal_nan=column.dtype.kind == "f")
        except Exception as error:  # Each codec has its own way to fail.
            if is_access_failure(error) and not isinstance(error, FileNotFoundError):
                raise
            return False
