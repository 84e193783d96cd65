"""The keys of a store as files in a folder.

Of the disk this needs only files, folders and renaming. It uses a lock if there is one, and no
links.
"""

import errno
import fcntl
import os
import re
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from dmg_dist.errors import InputError

# A file is written under such a name, and then renamed. Zarr names its drafts in the same way.
_DRAFT = re.compile(r"(zarr|c(\.\d+)*)\.[0-9a-f]{32}\.partial")
_ABSENT = (errno.ENOENT, errno.ENOTDIR, errno.EISDIR, errno.ELOOP)
# What a network file system reports while its server is away.
_PASSING = (
    *(errno.EIO, errno.ESTALE, errno.ETIMEDOUT, errno.EAGAIN, errno.EBUSY, errno.ENOTCONN),
    *(errno.EHOSTDOWN, errno.EHOSTUNREACH, errno.ENETDOWN, errno.ENETUNREACH),
    *(errno.ECONNRESET, errno.ECONNREFUSED, errno.ECONNABORTED),
)
_NO_FLUSH = (errno.EINVAL, errno.ENOTSUP, errno.ENOSYS)
# `is_locked` holds the lock for an instant, so a run tries for this long to get it.
_LOCK_SECONDS = 0.3


class Folder:
    """A folder on any disk. Only `locked` creates it, so a store that was removed stays removed."""

    parallel_requests = 1

    def __init__(self, path: Path) -> None:
        self.path = path
        self._descriptor: int | None = None

    def check_path(self) -> None:
        """Raise an InputError if the path can never be a folder."""
        for part in (self.path, *self.path.parents):
            with suppress(OSError):
                if part.is_file():
                    raise InputError(f"store: {self.path} is a file or inside one. Give a folder.")
                if part.is_symlink() and not part.exists():
                    raise InputError(
                        f"store: {part} is a link to {part.readlink()}, which is not there. "
                        "Mount or create that folder, or give another."
                    )

    def get(self, key: str) -> bytes | None:
        """Return a file's content, or None if there is no such file."""
        with _unless_absent():
            return (self.path / key).read_bytes()
        return None

    def put(self, key: str, content: bytes, *, durable: bool) -> None:
        """Replace a file atomically. If `durable`, it is on the disk when this returns."""
        file = self.path / key
        draft = file.with_suffix(f".{uuid.uuid4().hex}.partial")
        try:
            with draft.open("wb") as output:
                output.write(content)
                if durable:
                    output.flush()
                    _force_to_disk(output.fileno())
            draft.replace(file)
        except BaseException:
            with suppress(OSError):
                draft.unlink()
            raise

    def make_room(self, key: str) -> None:
        """Create the folders between the store's own and a key."""
        for parent in reversed(Path(key).parents[:-1]):
            with suppress(FileExistsError):
                (self.path / parent).mkdir()

    def delete(self, key: str) -> None:
        """Delete a file if it is there."""
        with _unless_absent():
            (self.path / key).unlink()

    def prune(self, prefix: str) -> None:
        """Remove a folder if it is empty."""
        with suppress(OSError):
            (self.path / prefix).rmdir()

    def children(self, prefix: str) -> list[str]:
        """Return the names in a folder; none if it is absent."""
        with _unless_absent():
            return [entry.name for entry in (self.path / prefix).iterdir()]
        return []

    def remove_drafts(self) -> None:
        """Remove the half-written files of killed writers."""
        for folder, _, names in os.walk(self.path):
            for name in filter(_DRAFT.fullmatch, names):
                with suppress(OSError):
                    Path(folder, name).unlink()

    def has_moved(self) -> bool:
        """Say whether the path no longer leads to the folder that `locked` opened."""
        if (descriptor := self._descriptor) is None:
            return False
        try:
            return not os.path.samestat(os.fstat(descriptor), self.path.stat())
        except OSError as error:
            return error.errno in _ABSENT

    @contextmanager
    def locked(self) -> Iterator[bool | None]:
        """Create and lock the folder. Yield whether that worked, or None where there are no locks.

        The system releases the lock if this process dies.
        """
        self.path.mkdir(parents=True, exist_ok=True)
        with self._opened() as self._descriptor:
            try:
                deadline = time.monotonic() + _LOCK_SECONDS
                while (outcome := _lock(self._descriptor, fcntl.LOCK_EX)) is False:
                    if time.monotonic() > deadline:
                        break
                    time.sleep(0.02)
                yield outcome
            finally:
                self._descriptor = None

    def is_locked(self) -> bool | None:
        """Say whether a run holds the folder's lock; None if the disk cannot tell."""
        with suppress(OSError), self._opened() as descriptor:
            is_free = _lock(descriptor, fcntl.LOCK_SH)
            return None if is_free is None else not is_free
        return None

    def explain(self, error: Exception) -> tuple[str, bool, bool] | None:
        """Return a failure's cause, whether it may pass, and whether a service answered."""
        if not isinstance(error, OSError):
            return None
        cause = error.strerror or str(error)
        if error.errno in _ABSENT and error.filename:
            place = error.filename2 or Path(error.filename).parent
            cause = f"{place} was moved, removed or replaced ({cause})"
        return cause, error.errno in _PASSING, False

    @contextmanager
    def _opened(self) -> Iterator[int]:
        descriptor = os.open(self.path, os.O_RDONLY)
        try:
            yield descriptor
        finally:
            # Closing alone would leave the lock with any process that was forked meanwhile.
            _lock(descriptor, fcntl.LOCK_UN)
            with suppress(OSError):
                os.close(descriptor)


def _lock(descriptor: int, kind: int) -> bool | None:
    """Return whether a lock was granted at once, or None if the disk has no locks."""
    try:
        fcntl.flock(descriptor, kind | fcntl.LOCK_NB)
    except OSError as error:
        return False if isinstance(error, BlockingIOError) else None
    return True


def _force_to_disk(descriptor: int) -> None:
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in _NO_FLUSH:
            raise


@contextmanager
def _unless_absent() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno not in _ABSENT:
            raise
