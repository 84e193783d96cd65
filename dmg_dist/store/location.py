"""A folder or an S3 prefix, seen as a set of keys that each hold some bytes."""

import asyncio
import fcntl
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cached_property
from pathlib import Path

from zarr.abc.store import Store as ZarrStore
from zarr.buffer import default_buffer_prototype
from zarr.storage import LocalStore, StorePath

from dmg_dist.errors import DmgError, InputError, StoreError
from dmg_dist.store.library_internals import is_access_failure, sync
from dmg_dist.store.s3 import open_s3, without_credentials


class Location:
    """Where a store is. Only the address travels to a worker, which uses its own credentials."""

    def __init__(self, address: str | os.PathLike[str]) -> None:
        text = os.fspath(address)
        if not text.strip() or "\x00" in text:
            raise InputError("store: give the path of a folder, or s3://bucket/prefix.")
        scheme = re.match(r"(\w+)://", text)
        if scheme and scheme[1] not in ("s3", "file"):
            raise InputError(f"store: {scheme[0]} is not supported. Use a folder or s3://.")
        self.folder: Path | None = None
        if scheme and scheme[1] == "s3":
            if not re.fullmatch(r"s3://[\w.-]+(/[^?#@]*)?", text):
                raise InputError(
                    "store: write s3://bucket/prefix, and pass credentials through AWS_* variables."
                )
            self.address = text.rstrip("/")
        else:
            self.folder = Path(text.removeprefix("file://")).expanduser().absolute()
            self.address = str(self.folder)

    def __str__(self) -> str:
        return self.address

    def __reduce__(self) -> tuple[type["Location"], tuple[str]]:
        return Location, (self.address,)

    def zarr_path(self, key: str = "") -> StorePath:
        """Return a key in the form that Zarr's array functions take."""
        return StorePath(self._store, key)

    def get(self, key: str) -> bytes | None:
        """Return the bytes at a key, or None if there are none."""
        with self.failures("read"):
            if self.folder and not (self.folder / key).is_file():
                return None
            found = sync(self._store.get(key, default_buffer_prototype()))
            return None if found is None else found.to_bytes()

    def put(self, key: str, content: bytes) -> None:
        """Replace a key atomically."""
        with self.failures("write"):
            sync(self._store.set(key, default_buffer_prototype().buffer.from_bytes(content)))

    def delete(self, keys: Iterable[str]) -> None:
        """Delete these keys, all at once."""

        async def delete_all() -> None:
            await asyncio.gather(*map(self._store.delete, keys))

        with self.failures("write"):
            sync(delete_all())

    def delete_tree(self, prefix: str) -> None:
        """Delete every key below a prefix."""
        with self.failures("write"):
            sync(self._store.delete_dir(prefix))

    def children(self, prefix: str = "") -> list[str]:
        """Return the sorted names directly below a prefix, like the listing of a folder."""

        async def listed() -> list[str]:
            return sorted([name async for name in self._store.list_dir(prefix)])

        with self.failures("read"):
            return sync(listed())

    def flush(self, key: str) -> None:
        """Force a key to disk, which Zarr never does. Call it before deleting the other copy."""
        if self.folder:
            with self.failures("write"), (self.folder / key).open("rb") as file:
                os.fsync(file.fileno())

    def remove_partial_files(self) -> None:
        """Remove the half-written files of killed writers."""
        for leftover in self.folder.rglob("*.partial") if self.folder else ():
            with suppress(OSError):
                leftover.unlink()

    @contextmanager
    def locked(self) -> Iterator[bool | None]:
        """Try to lock the folder. Yield whether that worked, or None where there are no locks.

        The system releases the lock if this process dies.
        """
        with ExitStack() as stack:
            outcome = None
            if self.folder:
                with self.failures("write"):
                    self.folder.mkdir(parents=True, exist_ok=True)
                    descriptor = os.open(self.folder, os.O_RDONLY)
                stack.callback(os.close, descriptor)
                try:
                    fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    outcome = True
                except OSError as error:
                    outcome = False if isinstance(error, BlockingIOError) else None
            yield outcome

    @contextmanager
    def failures(self, verb: str) -> Iterator[None]:
        """Turn a failure of the disk or the service into a StoreError."""
        try:
            yield
        except DmgError:
            raise
        except Exception as error:
            if not is_access_failure(error):
                raise
            cause = without_credentials(getattr(error, "strerror", None) or str(error))
            raise StoreError(
                f"Cannot {verb} the store {self}: {cause.strip().splitlines()[0][:400]}. "
                "Finished work is kept: fix the cause, then run the same command again."
            ) from None

    @cached_property
    def _store(self) -> ZarrStore:
        return LocalStore(self.folder) if self.folder else open_s3(self.address)
