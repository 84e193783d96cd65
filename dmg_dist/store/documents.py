"""Small JSON records. Each is the attributes of a Zarr group, so one atomic write replaces it."""

import json
from typing import Any

from dmg_dist.errors import StoreError
from dmg_dist.job.case import digest_of
from dmg_dist.store.location import Location
from dmg_dist.store.retries import StoreOutageError

Document = dict[str, Any]


def metadata_key(path: str) -> str:
    """Return the key of the Zarr metadata of the group or array at a path."""
    return f"{path}/zarr.json".lstrip("/")


def group_with(content: Document) -> Document:
    """Return the metadata of a Zarr group that holds a record, with a checksum of its content."""
    attributes = {**content, "checksum": digest_of(content)}
    return {"zarr_format": 3, "node_type": "group", "attributes": attributes}


def write_document(location: Location, path: str, content: Document) -> None:
    """Replace the record at a path."""
    location.put(metadata_key(path), json.dumps(group_with(content), allow_nan=False).encode())


def intact_document(location: Location, path: str) -> Document | None:
    """Return a record, or None if it is absent, torn or altered."""
    try:
        content: Document = json.loads(location.get(metadata_key(path)) or b"")["attributes"]
        return content if content.pop("checksum") == digest_of(content) else None
    except (json.JSONDecodeError, UnicodeError, LookupError, TypeError, AttributeError):
        return None


def foreign_document(location: Location, path: str) -> Document | None:
    """Return the record in an entry that we did not make, and may have no right to read."""
    try:
        return intact_document(location, path)
    except StoreOutageError:
        raise
    except StoreError:
        return None
