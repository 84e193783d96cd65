"""The keys of a store as objects on S3, configured by the usual AWS_* variables.

Only obstore's blocking calls are used. Its asynchronous ones, which Zarr's own S3 store makes, hand
their results over from a Rust thread. If Python exits while that thread is still inside the
interpreter, the process aborts.
"""

import io
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from typing import TYPE_CHECKING

from dmg_dist.errors import InputError

if TYPE_CHECKING:
    from obstore.store import S3Store

_SECRETS = ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN", "AWS_TOKEN")
_PASSING_STATUSES = (408, 429, 500, 502, 503, 504, 507, 509, *range(520, 525))
_PASSING_CODES = ("RequestTimeout", "OperationAborted", "IncompleteBody")
_NETWORK_CAUSES = {
    "ConnectionRefused": "connection refused",
    "TimedOut": "timed out",
    "dns error": "unknown host name",
    "InvalidCertificate": "invalid TLS certificate",
}
_LONGEST_CAUSE = 400


class Bucket:
    """A prefix in an S3 bucket. It has the methods of a `Folder`, and no folders or locks."""

    parallel_requests = 10

    def __init__(self, address: str) -> None:
        if not re.fullmatch(r"s3://[\w.-]+(/[^?#@\x00-\x1f\x7f\ud800-\udfff]*)?", address):
            raise InputError(
                "store: write s3://bucket/prefix, and pass credentials through AWS_* variables."
            )
        # As in a folder's path, several slashes count as one.
        self._name, *parts = filter(None, address.removeprefix("s3://").split("/"))
        if {".", ".."} & set(parts):
            raise InputError(f'store: S3 has no "." or ".." as in {address}. Write the prefix out.')
        self._prefix = "/".join(parts)
        self.address = "/".join([f"s3://{self._name}", *parts])

    def check_path(self) -> None:
        """Do nothing: any prefix can hold a store."""

    def get(self, key: str) -> bytes | None:
        """Return an object's content, or None if there is no such object."""
        with suppress(FileNotFoundError):
            return bytes(self._service.get(key).bytes())
        return None

    def put(self, key: str, content: bytes, *, durable: bool) -> None:
        """Replace an object, which is always atomic and durable."""
        # obstore copies a file's content, but would share plain bytes with its own threads.
        self._service.put(key, io.BytesIO(content), use_multipart=False)

    def make_room(self, key: str) -> None:
        """Do nothing: an object needs no folder."""

    def delete(self, key: str) -> None:
        """Delete an object if it is there."""
        with suppress(FileNotFoundError):
            self._service.delete(key)

    def prune(self, prefix: str) -> None:
        """Do nothing: a prefix ends with its last object."""

    def children(self, prefix: str) -> list[str]:
        """Return the names directly below a prefix."""
        listing = self._service.list_with_delimiter(prefix or None)
        paths = {*listing["common_prefixes"], *(entry["path"] for entry in listing["objects"])}
        # A folder that was made in a console is an object with the prefix's own name.
        return [path.rpartition("/")[2] for path in paths - {prefix}]

    def remove_drafts(self) -> None:
        """Do nothing: a killed writer leaves no object."""

    def has_moved(self) -> bool:
        """Return False: a prefix cannot be renamed."""
        return False

    @contextmanager
    def locked(self) -> Iterator[bool | None]:
        """Yield None, since there are no locks."""
        yield None

    def is_locked(self) -> bool | None:
        """Return None, since there are no locks."""
        return None

    def explain(self, error: Exception) -> tuple[str, bool, bool] | None:
        """Return a failure's cause, whether it may pass, and whether the service answered.

        obstore gives the HTTP status only in the text of its errors.
        """
        from_obstore = type(error).__module__.startswith(("obstore", "pyo3"))
        if not (from_obstore or isinstance(error, OSError)):
            return None
        text = without_credentials(str(error))
        summary = text.strip().partition("\n")[0][:_LONGEST_CAUSE]
        if status := re.search(r"status code: (\d{3}) ([\w ]*)", text):
            code = _element("Code", text) or status[2]
            passes = int(status[1]) in _PASSING_STATUSES or code in _PASSING_CODES
            detail = _element("Message", text)[:_LONGEST_CAUSE].rstrip(".")
            return f"{status[1]} {code}" + f": {detail}" * bool(detail), passes, True
        if "HTTP error" not in summary or "builder error" in summary:
            return summary, False, False
        return _network_cause(text), True, False

    @cached_property
    def _service(self) -> "S3Store":
        try:
            from obstore.store import S3Store
        except ImportError:
            raise InputError(
                "store: s3:// needs the package obstore, which is not installed. "
                "Install it with: pip install obstore"
            ) from None

        endpoint = os.environ.get("AWS_ENDPOINT_URL") or os.environ.get("AWS_ENDPOINT", "")
        return S3Store(
            self._name,
            prefix=self._prefix or None,
            # Some providers lack the request that deletes many objects at once.
            disable_bulk_delete=True,
            # Plain HTTP only where the user's own endpoint asks for it.
            client_options={"allow_http": endpoint.startswith("http://")},
            # `Retries` repeats requests, where the wait can be reported and cancelled.
            retry_config={"max_retries": 0},
        )


def without_credentials(message: str) -> str:
    """Blank the credentials out of a message, since a service may quote them in its errors."""
    for secret in filter(None, map(os.environ.get, _SECRETS)):
        message = message.replace(secret, "***")
    message = re.sub(r"(?<=://)[^/@\s]*@", "***@", message)
    return re.sub(r"<(AWSAccessKeyId|Token-\d+|CanonicalRequest)>[^<]*", r"<\1>***", message)


def _network_cause(text: str) -> str:
    """Put obstore's account of a request that got no whole reply into a few words."""
    if "/latest/api/token" in text:
        # Without keys, obstore asks a cloud machine's own service for some.
        return "no credentials were found; set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY"
    server = re.search(r"https?://[^/\s]+", text)
    causes = (words for mark, words in _NETWORK_CAUSES.items() if mark in text)
    return next(causes, "connection lost") + (f" at {server[0]}" if server else "")


def _element(name: str, reply: str) -> str:
    """Return the text of an XML element in the service's reply, or "" if there is none."""
    found = re.search(rf"<{name}>([^<]*)<", reply)
    return found[1] if found else ""
