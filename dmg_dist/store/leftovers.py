"""Telling what is left of a store from someone else's folder, when there is no root record.

A store that is removed while a run writes to it can leave a few files, and so can a power cut
during its first second. Neither may keep the next run out.
"""

import json

from dmg_dist.store.aggregate import RESULTS, SNAPSHOT
from dmg_dist.store.documents import intact_document, metadata_key
from dmg_dist.store.location import Location
from dmg_dist.store.predictions import PREDICTIONS
from dmg_dist.store.run_record import RUN
from dmg_dist.store.streams import BATCHES, HOME_NAME
from dmg_dist.store.unsampled import UNSAMPLED

# The entries at the top of a store, beside its root record.
GROUPS = (BATCHES, PREDICTIONS, RESULTS, RUN, SNAPSHOT, UNSAMPLED)
_OPENING = b'{"zarr_format": 3, "node_type": "group", "attributes": {"'
_ZARR_FILES = ("zarr.json", "c.0")


def is_empty_or_leftovers(location: Location) -> bool:
    """Say whether a place is empty, or holds only what a store may leave behind."""
    names = set(location.children())
    if not names:
        return True
    if _is_foreign_group(location, ""):
        return False
    if any(map(HOME_NAME.fullmatch, location.children(BATCHES))):
        return True
    if any(intact_document(location, group) for group in names.intersection(GROUPS)):
        return True
    groups = names - {"zarr.json"}
    return _is_torn(location, "") and all(
        name in GROUPS and _is_bare(location, name) for name in groups
    )


def _is_bare(location: Location, group: str) -> bool:
    """Say whether a group has no files but a torn record, and perhaps some of our arrays."""
    if location.get(group) is not None or not _is_torn(location, group):
        return False
    members = [f"{group}/{name}" for name in location.children(group) if name != "zarr.json"]
    return all(
        location.get(member) is None and set(location.children(member)) <= set(_ZARR_FILES)
        for member in members
    )


def _is_torn(location: Location, path: str) -> bool:
    """Say whether the record at a path is absent, or could be what is left of one of ours."""
    saved = (location.get(metadata_key(path)) or b"").rstrip(b"\x00")
    return _OPENING.startswith(saved[: len(_OPENING)]) and not _is_foreign_group(location, path)


def _is_foreign_group(location: Location, path: str) -> bool:
    """Say whether the Zarr metadata at a path is whole, and lacks the checksum that ours has."""
    saved = location.get(metadata_key(path))
    try:
        return "checksum" not in json.loads(saved or b"").get("attributes", {})
    except (ValueError, AttributeError, TypeError):
        return False
