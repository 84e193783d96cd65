"""A folder or an S3 prefix, seen as a set of keys that each hold some bytes."""

import os
import re
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TypeVar

from dmg_dist.errors import DmgError, InputError, StoreError
from dmg_dist.store.clutter import is_clutter
from dmg_dist.store.folder import Folder
from dmg_dist.store.retries import Retries, StoreOutageError
from dmg_dist.store.s3 import Bucket

_Result = TypeVar("_Result")


class Location:
    """Where a store is. Only the address travels to a worker, which uses its own credentials.

    Every request passes through here, so that each waits out an outage and fails as a StoreError.

    Attributes:
        disk: What holds the keys.
        retries: How long a request waits for a store that does not answer.
        before_write: Is called before each change, and may raise to forbid it.
    """

    def __init__(self, address: str | os.PathLike[str]) -> None:
        self.disk = _disk_at(os.fspath(address))
        self.address = self.disk.address if isinstance(self.disk, Bucket) else str(self.disk.path)
        self.retries = Retries()
        self.before_write: Callable[[], None] = lambda: None

    def __str__(self) -> str:
        return self.address

    def __reduce__(self) -> tuple[type["Location"], tuple[str]]:
        return Location, (self.address,)

    def get(self, key: str) -> bytes | None:
        """Return the bytes at a key, or None if there are none."""
        return self._request("read", lambda: self.disk.get(key))

    def get_all(self, keys: Iterable[str]) -> list[bytes | None]:
        """Return the bytes at each of these keys."""
        return self._for_each(self.get, keys)

    def put(self, key: str, content: bytes, *, durable: bool = False, create: bool = True) -> None:
        """Replace a key atomically.

        Ask for `durable` before deleting the only other copy. Without `create`, the key's folder
        must be there already.
        """

        def write() -> None:
            self.before_write()
            if create:
                self.disk.make_room(key)
            self.disk.put(key, content, durable=durable)

        self._request("write", write)

    def delete(self, keys: Iterable[str]) -> None:
        """Delete these keys. Nothing deletes a whole prefix, which may hold others' files."""

        def delete_one(key: str) -> None:
            self.before_write()
            self.disk.delete(key)

        self._for_each(lambda key: self._request("write", lambda: delete_one(key)), keys)

    def children(self, prefix: str = "") -> list[str]:
        """Return the sorted names directly below a prefix, without other programs' clutter."""
        names = self._request("read", lambda: self.disk.children(prefix))
        return sorted(name for name in names if not is_clutter(name))

    @contextmanager
    def locked(self) -> Iterator[bool | None]:
        """Try to lock the store. Yield whether that worked, or None where there are no locks."""
        with ExitStack() as stack:
            yield self._request("write", lambda: stack.enter_context(self.disk.locked()))

    def _request(self, verb: str, request: Callable[[], _Result]) -> _Result:
        def attempt() -> _Result:
            try:
                return request()
            except DmgError:
                raise
            except Exception as error:
                if (explained := self.disk.explain(error)) is None:
                    raise
                cause, may_pass, answered = explained
            message = f"Cannot {verb} the store {self}: {cause}."
            if may_pass:
                raise StoreOutageError(message, cause, answered=answered)
            raise StoreError(
                f"{message} Finished work is kept: fix the cause, then run the same command again."
            )

        return self.retries.repeat(attempt)

    def _for_each(self, request: Callable[[str], _Result], keys: Iterable[str]) -> list[_Result]:
        keys = list(keys)
        threads = min(self.disk.parallel_requests, len(keys))
        if threads <= 1:
            return list(map(request, keys))
        with ThreadPoolExecutor(threads, thread_name_prefix="dmg-request") as pool:
            return list(pool.map(request, keys))


def _disk_at(address: str) -> Folder | Bucket:
    if not address.strip() or "\x00" in address:
        raise InputError("store: give the path of a folder, or s3://bucket/prefix.")
    # pathlib turns s3://bucket into s3:/bucket, which must not become a folder named "s3:".
    if address.startswith("s3:/"):
        return Bucket(re.sub("^s3://?", "s3://", address))
    scheme = re.match(r"(\w+)://", address)
    if scheme and scheme[1] != "file":
        raise InputError(f"store: {scheme[0]} is not supported. Use a folder or s3://.")
    try:
        return Folder(Path(address.removeprefix("file://")).expanduser().absolute())
    except RuntimeError:
        cause = "names a home folder that does not exist"
    except FileNotFoundError:
        cause = "is relative, and the current folder has been removed"
    raise InputError(f"store: {address} {cause}. Give a path that begins with /.")
