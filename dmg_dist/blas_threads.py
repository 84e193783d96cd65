"""One BLAS thread for as long as any task runs in this process."""

import functools
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from threadpoolctl import ThreadpoolController

_lock = threading.Lock()
_limits = ExitStack()
_tasks = 0


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Hold BLAS to one thread, until the last caller has left.

    More threads would compete with other workers, and would change the last bit of sums.
    """
    global _tasks
    with _lock:
        if not _tasks:
            _limits.enter_context(_controller().limit(limits=1))
        _tasks += 1
    try:
        yield
    finally:
        with _lock:
            _tasks -= 1
            if not _tasks:
                _limits.close()


@functools.cache
def _controller() -> ThreadpoolController:
    """Search the loaded libraries once: it is slow, and holds up the imports of other tasks."""
    import scipy.linalg  # noqa: F401  (it brings a BLAS of its own)

    return ThreadpoolController()
