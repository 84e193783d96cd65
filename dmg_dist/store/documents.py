"""Small JSON records. Each is the attributes of a Zarr group, so one atomic write replaces it."""

import json
from typing import Any

from dmg_dist.errors import StoreError
from dmg_dist.job.case import digest_of
from dmg_dist.store.location import Location

Document = dict[str, Any]


class DamageError(StoreError):
    """A record or chunk of the store is torn, or fails its checksum."""


def metadata_key(path: str) -> str:
    """Return the key of the Zarr metadata of the group or array at a path."""
    return f"{path}/zarr.json".lstrip("/")


def write_document(location: Location, path: str, content: Document) -> None:
    """Replace the record at a path, adding a checksum of its content."""
    attributes = {**content, "checksum": digest_of(content)}
    group = {"zarr_format": 3, "node_type": "group", "attributes": attributes}
    location.put(metadata_key(path), json.dumps(group, allow_nan=False).encode())


def read_document(location: Location, path: str) -> Document | None:
    """Return a record, None if it is absent, or raise DamageError."""
    saved = location.get(metadata_key(path))
    if saved is None:
        return None
    try:
        content: Document = json.loads(saved)["attributes"]
        if content.pop("checksum") == digest_of(content):
            return content
    except (ValueError, LookupError, TypeError, AttributeError):
        pass
    raise DamageError(f"{metadata_key(path)} is torn or altered")


def intact_document(location: Location, path: str) -> Document | None:
    """Return a record, or None if it is absent or damaged."""
    try:
        return read_document(location, path)
    except DamageError:
        return None
